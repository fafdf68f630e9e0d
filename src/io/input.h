/* What the user's INPUT arguments stand for. */
#ifndef RANKSPLIT_IO_INPUT_H
#define RANKSPLIT_IO_INPUT_H

#include "io/array/array_reader.h"
#include "io/frame_source.h"
#include "io/matrix_request.h"
#include "io/names.h"

typedef enum input_kind {
    INPUT_IMAGES,
    INPUT_VIDEO,
    INPUT_ARRAY_FRAMES,
    INPUT_ARRAY_MATRIX,
    INPUT_TABLE
} input_kind;

struct dataset;

typedef struct input {
    input_kind kind;
    name_list files;    /* in natural order; more than one only for images or videos */
    array_reader array; /* open, for the array kinds */
    matrix_request request;
    failure warning; /* empty, or which files were passed over */

    /* The bytes that the whole job takes for a dataset of this size, which may have no samples yet.
     * The caller may set it; without it, only the dataset is held against the request's limit. */
    double (*job_memory)(const struct dataset *data, const void *job);
    const void *job;
} input;

/* Each argument is a file, a folder or a pattern. request may be NULL. Close the input even if
 * this fails. */
bool input_open(input *in, const name_list *arguments, const matrix_request *request, failure *why);

/* The same for one file that must be a matrix or a vector; what is no array is a table. */
bool input_open_matrix(input *in, const char *path, const matrix_request *request, failure *why);

bool input_is_matrix(const input *in);

/* For any kind but a matrix; once for each input. NULL on failure. */
frame_source *input_frames(input *in, const frame_request *request, failure *why);

void input_close(input *in);

#endif
