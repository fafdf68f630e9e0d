/* One image file: PNG, JPEG, BMP, TGA, PGM or PPM. Safe to call from several threads. */
#ifndef RANKSPLIT_IO_IMAGE_H
#define RANKSPLIT_IO_IMAGE_H

#include "io/frame.h"

#define IMAGE_FORMATS "PNG, JPEG, BMP, TGA, PGM, PPM"

bool is_image_name(const char *path);

/* Reads the shape and, unless pixels is NULL, the pixels, which the caller frees. Alpha is
 * dropped. */
bool image_read(const char *path, frame_shape *shape, void **pixels, failure *why);

#endif
