/* What the program that wrote a TIFF stack says of it, beyond the standard tags. */
#ifndef RANKSPLIT_IO_IMAGE_TIFF_NOTES_H
#define RANKSPLIT_IO_IMAGE_TIFF_NOTES_H

#include "io/image/tiff/tiff_file.h"

typedef struct stack_notes {
    bool is_imagej;
    int64_t images;      /* that start with this directory; 0 if it does not say */
    int64_t plain_pages; /* with more, the stack has another axis beside time */
    char axes[160];      /* in words */
} stack_notes;

/* Of the current directory, for ImageJ, OME, tifffile, MetaMorph, Zeiss LSM and ScanImage. */
stack_notes read_stack_notes(TIFF *handle, const tiff_layout *layout);

/* GDAL's value for a missing entry. False if there is none. */
bool read_no_data(TIFF *handle, double *value);

#endif
