/* PGM and PPM. stb_image 2.27 swaps the bytes of 16-bit files and accepts cut-off ones. */
#ifndef RANKSPLIT_IO_IMAGE_PNM_H
#define RANKSPLIT_IO_IMAGE_PNM_H

#include "io/frame.h"

#include <stdio.h>

/* Looks at the first bytes, and rewinds. */
bool is_pnm(FILE *file);

/* As image_read_page. Values are kept as they are, whatever the header's maximum. */
bool pnm_read(FILE *file, const char *path, frame_shape *shape, void **pixels, failure *why);

#endif
