/* Makes the pictures of a frame, and writes them as PNG files. A painter is for one thread. */
#ifndef RANKSPLIT_CLI_OUTPUT_PAINTER_H
#define RANKSPLIT_CLI_OUTPUT_PAINTER_H

#include "cli/output/outputs.h"
#include "cli/output/parcel.h"

typedef enum view {
    VIEW_INPUT,
    VIEW_BACKGROUND,
    VIEW_FOREGROUND,
    VIEW_COUNT
} view;

/* Paints a view of a parcel's frame, as uint8 or uint16. Rows start row_bytes apart. */
void paint_view(const parcel *frames, int64_t index, view kind, level_range levels,
                sample_type type, void *pixels, size_t row_bytes);

bool picture_path(file_path *path, const char *folder, output kind, const char *name, failure *why);

/* Removes the pictures of a parcel's frames from the folder, as far as they are there. */
void remove_pictures(const parcel *frames, int outputs, const char *folder);

typedef struct painter painter;

/* NULL if out of memory. The form must outlive it. */
painter *painter_new(const input_form *form, int outputs);

/* Writes folder/mask/NAME.png and so on for a parcel's frame; those folders must exist. */
bool painter_write(painter *self, const parcel *frames, int64_t index, const char *folder,
                   failure *why);

/* Writes the stream's picture of the empty scene, which may be larger than a frame. */
bool paint_scene(const input_form *form, const ranksplit_stream *stream, const char *folder,
                 failure *why);

void painter_free(painter *self);

#endif
