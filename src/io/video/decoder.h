/* The pictures of a file's video stream, in order, as the codec gives them. */
#ifndef RANKSPLIT_IO_VIDEO_DECODER_H
#define RANKSPLIT_IO_VIDEO_DECODER_H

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
    bool damaged;    /* something could not be read or decoded */
    int64_t count;   /* of pictures so far */
    int64_t packets; /* of the stream so far, also those that an edit list hides */
} video_decoder;

/* Close the decoder even if this fails. */
bool decoder_open(video_decoder *decoder, const char *path, int threads, failure *why);

/* Fills picture, or sets ended. Damaged data is skipped. */
bool decoder_next(video_decoder *decoder, failure *why);

/* As in frame.h, from the rotation tag. */
int decoder_orientation(const video_decoder *decoder);

/* The stream's packets, up to most, by reading the file again; 0 if it cannot be read twice. */
int64_t decoder_count_packets(const video_decoder *decoder, int64_t most);

void decoder_close(video_decoder *decoder);

#endif
