/* The video module, which links FFmpeg's libraries. */
#include "io/modules.h"
#include "io/video/linked/decoder.h"
#include "io/video/linked/encoder.h"

#include <libavutil/avutil.h>
#include <stdio.h>

static const char *library_version(void) {
    static char text[64];
    snprintf(text, sizeof text, "FFmpeg %s", av_version_info());
    return text;
}

MODULE_EXPORT const codec_module ranksplit_module = {PROGRAM_VERSION,
                                                     library_version,
                                                     .open_clip = decoder_open,
                                                     .describe_clip = decoder_describe,
                                                     .count_clip = decoder_count,
                                                     .create_video = encoder_open};
