/* Image files. Safe to call from several threads. */
#ifndef RANKSPLIT_IO_IMAGE_IMAGE_H
#define RANKSPLIT_IO_IMAGE_IMAGE_H

#include "io/image/image_page.h"

#define IMAGE_FORMATS "PNG, JPEG, TIFF, BMP, TGA, PGM, PPM"

bool is_image_name(const char *path);

/* Whether a file's first bytes are those of TIFF, which many instruments write under an ending of
 * their own. */
bool starts_as_tiff(const char *path);

/* Adds a file's pages, at least one; only a TIFF file is opened for that. Adds to warning what the
 * user should know. */
bool image_list_pages(const char *path, page_list *pages, failure *warning, failure *why);

/* Sets the page's shape and, unless pixels is NULL, reads the pixels, which the caller frees. They
 * are turned upright, and alpha is dropped. */
bool image_read_page(image_page *page, void **pixels, failure *why);

/* The same for a file's first page. */
bool image_read(const char *path, frame_shape *shape, void **pixels, failure *why);

#endif
