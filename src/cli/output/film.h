/* The video of a result: input, background and foreground side by side. */
#ifndef RANKSPLIT_CLI_OUTPUT_FILM_H
#define RANKSPLIT_CLI_OUTPUT_FILM_H

#include "cli/output/painter.h"
#include "io/video/video_sink.h"

/* All zero is closed. */
typedef struct film {
    video_sink *sink;
    frame_shape shape; /* of all three views, with even sides */
    uint8_t *pixels;
} film;

/* Refuses a build that cannot write videos. */
bool film_check(failure *why);

double film_memory(frame_shape frames);

/* Free it even if this fails. */
bool film_open(film *self, const char *folder, frame_shape frames, video_pace pace, failure *why);

bool film_append(film *self, const parcel *frames, failure *why);
bool film_finish(film *self, failure *why);
void film_free(film *self);

#endif
