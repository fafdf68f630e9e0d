#include "cli/output/painter.h"

#include "cli/output/outputs.h"
#include "io/image/png_writer.h"

#include <stdlib.h>

void paint_view(const batch *frames, int64_t index, view kind, level_range levels, sample_type type,
                void *pixels, size_t row_bytes) {
    const dataset *data = frames->data;
    const size_t width = (size_t)data->frame.width;
    const size_t samples = width * data->frame.channels;
    const sample_type from = kind == VIEW_BACKGROUND ? frames->type : data->type;
    const char *values = kind == VIEW_BACKGROUND ? batch_part(frames, RANKSPLIT_LOW_RANK, index)
                                                 : dataset_frame(data, frames->first + index);
    for (int64_t y = 0; y < data->frame.height; y++) {
        void *row = (char *)pixels + y * row_bytes;
        quantize_levels(from, values + y * samples * sample_size(from), samples, levels, type, row);
        if (kind == VIEW_FOREGROUND)
            keep_under_mask(batch_mask(frames, index) + y * width, width,
                            data->frame.channels * sample_size(type), row);
    }
}

struct painter {
    level_range levels;
    int outputs;
    frame_shape picture; /* 8 bits for 8-bit input, else 16 */
    png_writer *picture_writer;
    png_writer *mask_writer;
    void *pixels;
};

painter *painter_new(frame_shape frames, level_range levels, int outputs) {
    painter *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    const frame_shape mask = {frames.width, frames.height, 1, SAMPLE_UINT8};
    frame_shape picture = frames;
    picture.type = frames.type == SAMPLE_UINT8 ? SAMPLE_UINT8 : SAMPLE_UINT16;
    *self = (painter){levels,
                      outputs,
                      picture,
                      png_writer_new(picture),
                      png_writer_new(mask),
                      malloc(frame_bytes(picture))};
    if (self->picture_writer && self->mask_writer && self->pixels)
        return self;
    painter_free(self);
    return NULL;
}

bool painter_write(painter *self, const batch *frames, int64_t index, const char *folder,
                   failure *why) {
    const char *name = frames->data->frame_names.items[frames->first + index];
    for (output kind = 0; kind <= OUTPUT_MASK; kind++) {
        if (!has_output(self->outputs, kind))
            continue;
        const bool is_mask = kind == OUTPUT_MASK;
        if (!is_mask)
            paint_view(frames, index, kind == OUTPUT_BACKGROUND ? VIEW_BACKGROUND : VIEW_FOREGROUND,
                       self->levels, self->picture.type, self->pixels,
                       frame_bytes(self->picture) / self->picture.height);
        file_path file;
        if (!path_format(&file, why, "%s/%s.png", output_entries[kind], name) ||
            !png_write(is_mask ? self->mask_writer : self->picture_writer,
                       is_mask ? batch_mask(frames, index) : self->pixels, folder, file.text, why))
            return false;
    }
    return true;
}

void painter_free(painter *self) {
    if (!self)
        return;
    png_writer_free(self->picture_writer);
    png_writer_free(self->mask_writer);
    free(self->pixels);
    free(self);
}
