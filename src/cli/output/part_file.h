/* The file of L, S, Z or the filled table in the input's shape, written a batch at a time: with its
 * labels if the name ends in .csv, else as a .npy file. */
#ifndef RANKSPLIT_CLI_OUTPUT_PART_FILE_H
#define RANKSPLIT_CLI_OUTPUT_PART_FILE_H

#include "cli/output/parcel.h"
#include "io/files.h"

/* Open file with output_open, and set the rest to zero. */
typedef struct part_file {
    output_file file;
    sample_type type;
    array_shape shape;   /* of what it holds so far */
    off_t safe_size;     /* the bytes of the slices that all files have got */
    array_shape spectra; /* as in the arrangement */
} part_file;

/* values is one of the batch's arrays, of this type. */
bool part_file_append(part_file *self, const parcel *slices, const void *values,
                      ranksplit_type type, failure *why);
bool part_file_close(part_file *self, failure *why);

/* After a failure: cuts the file to its safe size, which holds so many slices, and closes it. */
bool part_file_salvage(part_file *self, int64_t slices);

#endif
