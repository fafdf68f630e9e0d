#include "cli/painter.h"

#include "cli/outputs.h"
#include "io/names.h"
#include "io/png_writer.h"
#include "vision/mask.h"

#include <stdlib.h>

struct painter {
    picture_style style;
    frame_shape picture; /* 8 bits for 8-bit input, else 16 */
    png_writer *picture_writer;
    png_writer *mask_writer;
    float *input_row;
    uint8_t *scaled_row; /* of the input, in the picture's type */
    uint8_t *pixels[OUTPUT_MASK + 1];
};

painter *painter_new(const picture_style *style) {
    painter *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    const frame_shape mask = {style->input.width, style->input.height, 1, SAMPLE_UINT8};
    const size_t row_samples = (size_t)(style->input.width * style->input.channels);
    self->style = *style;
    self->picture = style->input;
    self->picture.type = style->input.type == SAMPLE_UINT8 ? SAMPLE_UINT8 : SAMPLE_UINT16;
    self->picture_writer = png_writer_new(self->picture);
    self->mask_writer = png_writer_new(mask);
    self->input_row = calloc(row_samples, sizeof *self->input_row);
    self->scaled_row = calloc(row_samples, sample_size(self->picture.type));
    bool ok = self->picture_writer && self->mask_writer && self->input_row && self->scaled_row;
    for (output kind = 0; kind <= OUTPUT_MASK; kind++) {
        self->pixels[kind] = malloc(frame_bytes(kind == OUTPUT_MASK ? mask : self->picture));
        ok = ok && self->pixels[kind];
    }
    if (ok)
        return self;
    painter_free(self);
    return NULL;
}

/* A row at a time, so that all steps work in cache. */
static void paint_row(painter *self, const uint8_t *frame, const float *background, int64_t y) {
    const picture_style *style = &self->style;
    const size_t width = (size_t)style->input.width;
    const size_t samples = width * style->input.channels;
    const size_t pixel_size = style->input.channels * sample_size(self->picture.type);
    const size_t offset = y * width * pixel_size;
    const uint8_t *input = frame + y * samples * sample_size(style->input.type);
    uint8_t *mask = self->pixels[OUTPUT_MASK] + y * width;
    background += y * samples;

    quantize_levels(background, samples, style->levels, self->picture.type,
                    self->pixels[OUTPUT_BACKGROUND] + offset);
    samples_to_float(style->input.type, input, samples, self->input_row);
    mask_pixels(self->input_row, background, width, style->input.channels, style->mask_threshold,
                mask);
    if (style->input.type != self->picture.type) {
        quantize_levels(self->input_row, samples, style->levels, self->picture.type,
                        self->scaled_row);
        input = self->scaled_row;
    }
    mask_cut_out(mask, input, width, pixel_size, self->pixels[OUTPUT_FOREGROUND] + offset);
}

bool painter_write(painter *self, const void *frame, const float *background, const char *folder,
                   const char *name, failure *why) {
    for (int64_t y = 0; y < self->picture.height; y++)
        paint_row(self, frame, background, y);
    for (output kind = 0; kind <= OUTPUT_MASK; kind++) {
        if (!has_output(self->style.outputs, kind))
            continue;
        png_writer *writer = kind == OUTPUT_MASK ? self->mask_writer : self->picture_writer;
        file_path file;
        if (!path_format(&file, why, "%s/%s.png", output_entries[kind], name) ||
            !png_write(writer, self->pixels[kind], folder, file.text, why))
            return false;
    }
    return true;
}

void painter_free(painter *self) {
    if (!self)
        return;
    png_writer_free(self->picture_writer);
    png_writer_free(self->mask_writer);
    free(self->input_row);
    free(self->scaled_row);
    for (output kind = 0; kind <= OUTPUT_MASK; kind++)
        free(self->pixels[kind]);
    free(self);
}
