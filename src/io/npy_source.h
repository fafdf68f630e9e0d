/* Frames from a .npy array of (frames, height, width) or (frames, height, width, channels). */
#ifndef RANKSPLIT_IO_NPY_SOURCE_H
#define RANKSPLIT_IO_NPY_SOURCE_H

#include "io/frame_source.h"
#include "io/npy_reader.h"

/* reader must outlive the source. NULL on failure. */
frame_source *npy_source_open(npy_reader *reader, const frame_request *request, failure *why);

#endif
