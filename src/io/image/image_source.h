/* Frames from a list of image files, each page of a TIFF stack in turn. */
#ifndef RANKSPLIT_IO_IMAGE_IMAGE_SOURCE_H
#define RANKSPLIT_IO_IMAGE_IMAGE_SOURCE_H

#include "io/frame_source.h"
#include "io/names.h"

/* files, which is not empty, must outlive the source. Reads every header, so that frames which do
 * not fit together are found before any is decoded. NULL on failure. */
frame_source *image_source_open(const name_list *files, const frame_request *request, failure *why);

#endif
