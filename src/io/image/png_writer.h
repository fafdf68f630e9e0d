/* Writes 8-bit and 16-bit PNG files, choosing speed over size. A writer is for one thread. */
#ifndef RANKSPLIT_IO_IMAGE_PNG_WRITER_H
#define RANKSPLIT_IO_IMAGE_PNG_WRITER_H

#include "io/frame.h"

#include <stdio.h>

typedef struct png_writer png_writer;

/* NULL if out of memory. */
png_writer *png_writer_new(frame_shape shape);

void png_write_to(png_writer *writer, const void *pixels, FILE *stream);
bool png_write(png_writer *writer, const void *pixels, const char *folder, const char *name,
               failure *why);

/* Whether a file ends as those of a writer do. */
bool png_has_its_end(const char *path);

void png_writer_free(png_writer *writer);

#endif
