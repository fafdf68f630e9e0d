/* The TIFF module's parts. */
#ifndef RANKSPLIT_IO_IMAGE_TIFF_TIFF_FILE_H
#define RANKSPLIT_IO_IMAGE_TIFF_TIFF_FILE_H

#include "io/image/image_page.h"

#include <tiffio.h>

/* It must not move while it is open. */
typedef struct tiff_file {
    TIFF *handle;
    const char *path;
    char complaint[256]; /* libtiff's first error */
} tiff_file;

/* How the current page is stored. */
typedef struct tiff_layout {
    frame_shape shape; /* before it is turned upright */
    int orientation;
    char kind;         /* as in items.h */
    uint16_t bits;     /* of a sample */
    size_t item_size;  /* the bytes that hold them */
    uint16_t samples;  /* of a pixel, with alpha */
    int bands;         /* 1, or the samples if they are neither grey nor RGB: each is a frame */
    bool has_planes;   /* one for each sample */
    bool is_inverted;  /* 0 is white */
    bool needs_colour; /* libtiff works out the RGB values: a palette, CMYK and the like */
} tiff_layout;

/* tiff_file.c. mode is libtiff's. */
bool tiff_open(tiff_file *file, const char *path, const char *mode, failure *why);
bool tiff_describe(tiff_file *file, const image_page *page, tiff_layout *layout, failure *why);
bool tiff_fail(const tiff_file *file, int64_t page_number, failure *why);

/* pages.c */
bool tiff_list_pages(const char *path, page_list *pages, failure *warning, failure *why);

/* pixels.c */
bool tiff_read_page(const image_page *page, void **pixels, failure *why);

#endif
