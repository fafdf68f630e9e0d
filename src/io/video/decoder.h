/* The pictures of one video or of several in a row, as the codec gives them. */
#ifndef RANKSPLIT_IO_VIDEO_DECODER_H
#define RANKSPLIT_IO_VIDEO_DECODER_H

#include "io/names.h"
#include "io/video/container.h"

#include <libavcodec/avcodec.h>

/* Set the first three fields and the rest to zero. It must not move while it is open. */
typedef struct video_decoder {
    const name_list *files; /* borrowed */
    const atomic_int *stop; /* as for a pipe_reader */
    int threads;

    size_t next_file;
    video_container container; /* the latest file's */
    AVCodecContext *codec;
    AVPacket *packet;
    AVFrame *picture;
    bool ended;
    bool damaged;         /* something in the latest file could not be decoded */
    int64_t count;        /* of pictures so far */
    int64_t count_before; /* of those, from the earlier files */
    failure warning;      /* empty, or what the user should know of the files so far */
} video_decoder;

/* Fills picture, or sets ended. Damaged data is skipped. Close the decoder even if this fails. */
bool decoder_next(video_decoder *self, failure *why);

/* For a reader that ends before the input does: warns of damage in the latest file so far. */
void decoder_warn_of_losses(video_decoder *self);

/* The bytes of the pictures that the codec keeps, once it has given one. */
double decoder_memory(const video_decoder *self);

/* The packets of all files, up to most, by reading them again; 0 if they cannot be read twice. */
int64_t count_packets(const name_list *files, int64_t most);

void decoder_close(video_decoder *self);

#endif
