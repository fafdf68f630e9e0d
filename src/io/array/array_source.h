/* Frames from a .npy array of (frames, height, width[, channels]), or from a MATLAB array of
 * (height, width[, channels], frames). */
#ifndef RANKSPLIT_IO_ARRAY_ARRAY_SOURCE_H
#define RANKSPLIT_IO_ARRAY_ARRAY_SOURCE_H

#include "io/array/array_reader.h"
#include "io/frame_source.h"

/* reader must outlive the source. NULL on failure. */
frame_source *array_source_open(array_reader *reader, const frame_request *request, failure *why);

#endif
