/* What the decoders overlook in their files. Those that read one rewind it first. */
#ifndef RANKSPLIT_IO_IMAGE_IMAGE_HEADERS_H
#define RANKSPLIT_IO_IMAGE_IMAGE_HEADERS_H

#include "io/failure.h"

#include <stdint.h>
#include <stdio.h>

/* cause may be NULL. */
bool fail_to_decode(const char *path, const char *cause, failure *why);

/* A decoder would take seconds to make up what a short file claims. This keeps the file's place. */
bool check_could_hold(FILE *file, const char *path, int64_t least_bytes, failure *why);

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
