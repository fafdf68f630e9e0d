/* The pictures of a file's video stream, in order, as the codec gives them. */
#ifndef RANKSPLIT_IO_FFMPEG_DECODER_H
#define RANKSPLIT_IO_FFMPEG_DECODER_H

#include "io/failure.h"

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

typedef struct video_decoder {
    const char *path; /* borrowed */
    AVFormatContext *container;
    AVStream *stream;
    AVCodecContext *codec;
    AVPacket *packet;
    AVFrame *picture;
    bool ended;
    bool damaged;  /* something could not be read or decoded */
    int64_t count; /* of pictures so far */
} video_decoder;

/* Close the decoder even if this fails. */
bool decoder_open(video_decoder *decoder, const char *path, failure *why);

/* Fills picture, or sets ended. Damaged data is skipped. */
bool decoder_next(video_decoder *decoder, failure *why);

void decoder_close(video_decoder *decoder);

#endif
