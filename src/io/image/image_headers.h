/* What stb_image overlooks in the files that it decodes. Each function rewinds the file first. */
#ifndef RANKSPLIT_IO_IMAGE_IMAGE_HEADERS_H
#define RANKSPLIT_IO_IMAGE_IMAGE_HEADERS_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* A JPEG file's EXIF orientation, from 1 to 8; 1 for any other file. */
int jpeg_orientation(FILE *file);

/* Whether the chunks that make up a PNG file's picture are whole and match their checksums. */
bool png_is_intact(FILE *file);

/* The header and palette of a BMP file, rewritten as if the pixels came right after it. */
typedef struct bmp_header {
    unsigned char bytes[14 + 124 + 4 * 256];
    size_t size;        /* 0 if the file needs no rewriting */
    off_t pixels_start; /* in the file */
    bool is_unsupported;
} bmp_header;

bmp_header bmp_without_gap(FILE *file);

#endif
