/* Reads an input into a stream, and keeps the names of its frames or rows until their batch comes
 * out. */
#ifndef RANKSPLIT_CLI_RUN_FEEDER_H
#define RANKSPLIT_CLI_RUN_FEEDER_H

#include "cli/output/parcel.h"
#include "io/frame_reader.h"
#include "io/region.h"
#include "io/row_reader.h"

typedef struct feeding {
    frame_request frames;
    const char *roi;         /* an image of the region to solve, or NULL */
    const char *empty_scene; /* an image, or NULL */
    bool looks_ahead;        /* counts the frames first, and looks whether they are all grey */
    bool in_pieces;          /* reads a matrix some rows at a time, else whole */
} feeding;

/* All zero is closed. */
typedef struct feeder {
    input_form form;
    bool has_ended;
    name_list warnings; /* of the reading so far */
    frame_reader frames;
    region roi;
    void *empty_scene; /* NULL, or a frame */
    row_reader rows;   /* its input is NULL unless the matrix comes in pieces */
    dataset matrix;    /* the whole, or the rows that are next to be fed */
    name_list names;   /* of the slices that are fed; those before first_name have left */
    size_t first_name;
    buffer digests;       /* for each of those frames, of all frames up to it */
    uint64_t inputs;      /* the latest of those */
    uint64_t first_input; /* of the first frame or row, or of a whole matrix */
    failure peek_failure; /* empty, or why a peek has failed */
    double seconds;       /* spent on reading */
} feeder;

/* Reads as much as it takes to know the form. Close the feeder even if this fails. */
bool feeder_open(feeder *self, input *in, const feeding *how, failure *why);

/* The form of a matrix that may have no samples yet. It borrows the labels. */
input_form form_of_matrix(const dataset *matrix, const input *in);

/* How many slices there are; a hint, and 0 if unknown. */
int64_t feeder_expected(const feeder *self);

/* Feeds the next frame, or the next rows, and ends the stream after the last. *error is the
 * stream's, with its message in why, if it was the stream that failed. */
bool feeder_feed(feeder *self, ranksplit_stream *stream, ranksplit_error *error, failure *why);

/* As a ranksplit_peek_fn. */
bool feeder_peek(feeder *self, const int64_t *frames, int64_t count, void *entries);

/* The first label of a row that has not left, or NULL. */
const char *feeder_row_name(const feeder *self, int64_t row);

/* Gives the parcel of the next slices its names and its digest. */
bool feeder_address(feeder *self, parcel *next, failure *why);

void feeder_close(feeder *self);

#endif
