/* JPEG files, by libjpeg-turbo. Unlike stb_image, it tells of damage, and it knows the standard
 * Huffman tables, which frames cut from Motion JPEG leave out. */
#ifndef RANKSPLIT_IO_IMAGE_JPEG_READER_H
#define RANKSPLIT_IO_IMAGE_JPEG_READER_H

#include "io/image/image_page.h"

#include <stdio.h>

/* Leaves the file at its start. */
bool is_jpeg(FILE *file);

/* As image_read_page. */
bool jpeg_read(FILE *file, image_page *page, void **pixels, failure *why);

#endif
