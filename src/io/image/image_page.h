/* One picture in an image file. Only a TIFF file has several. */
#ifndef RANKSPLIT_IO_IMAGE_IMAGE_PAGE_H
#define RANKSPLIT_IO_IMAGE_IMAGE_PAGE_H

#include "io/frame.h"

#define MAX_PAGES ((int64_t)1 << 24) /* of one input */

typedef struct image_page {
    const char *path;  /* borrowed */
    int64_t number;    /* in its file, from 1 */
    frame_shape shape; /* upright; all zero until the header is read */
    bool is_signed;
    bool is_unlisted; /* its file's pages could not be listed, and reading it tells why */
    bool is_damaged;  /* it was read, but some of its pixels may be wrong */
    bool has_no_data;
    double no_data; /* the value that stands for a missing entry */

    uint64_t directory;  /* where the TIFF tags are; 0 for other formats */
    uint64_t raw_offset; /* where the pixels are, for a page without tags of its own; else 0 */
    int band;            /* which of a TIFF pixel's samples it is, if each is a frame */
    bool keeps_values;   /* ImageJ's palettes only say how to show the measured values */
} image_page;

/* All zero is empty. Free items. */
typedef struct page_list {
    image_page *items;
    int64_t count;
    int64_t capacity;
} page_list;

bool page_list_add(page_list *list, const image_page *page, failure *why);

#endif
