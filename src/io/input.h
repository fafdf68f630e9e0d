/* What the user's INPUT arguments stand for. */
#ifndef RANKSPLIT_IO_INPUT_H
#define RANKSPLIT_IO_INPUT_H

#include "io/frame_source.h"
#include "io/names.h"
#include "io/npy_reader.h"

typedef enum input_kind {
    INPUT_IMAGES,
    INPUT_VIDEO,
    INPUT_NPY_FRAMES,
    INPUT_NPY_MATRIX
} input_kind;

typedef struct input {
    input_kind kind;
    name_list files; /* in natural order; more than one only for images */
    npy_reader npy;  /* open, for the .npy kinds */
    failure warning; /* empty, or which files were passed over */
} input;

/* Each argument is a file, a folder or a pattern. Close the input even if this fails. */
bool input_open(input *in, const name_list *arguments, failure *why);

/* For any kind but a matrix; once for each input. NULL on failure. */
frame_source *input_frames(input *in, const frame_request *request, failure *why);

void input_close(input *in);

#endif
