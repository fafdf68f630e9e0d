/* What the user is told about a video, in the same words by both ways of reading and writing it. */
#ifndef RANKSPLIT_IO_VIDEO_REMARKS_H
#define RANKSPLIT_IO_VIDEO_REMARKS_H

#include "io/failure.h"

#include <stdint.h>

/* Each of these returns false. */
bool fail_to_open_video(const char *path, const char *cause, failure *why);
bool fail_for_late_index(const char *path, failure *why);
bool fail_to_decode_video(const char *path, failure *why);
bool fail_to_convert_video(const char *path, const char *pixel_format, failure *why);
bool fail_to_write_video(const char *path, const char *cause, failure *why);

/* Each of these adds to the warning only if there is something to say. */
void warn_of_tracks(const char *path, int tracks, int stream_read, failure *warning);
void warn_of_coding(const char *path, bool is_interlaced, bool is_hdr, failure *warning);
void warn_of_depth(const char *path, bool has_gained, failure *warning);

/* Of the 8-bit luma of a first picture that counts as of limited range. */
typedef struct luma_tally {
    int64_t seen;
    int64_t beyond; /* well outside 16 to 235 */
} luma_tally;

enum {
    LUMA_ROW_STEP = 8
}; /* every such row is tallied */

static inline void tally_luma(luma_tally *tally, int level) {
    tally->seen++;
    tally->beyond += level < 8 || level > 243;
}

void warn_of_clipping(const char *path, luma_tally tally, failure *warning);

#endif
