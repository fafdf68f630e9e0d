#include "cli/output/painter.h"

#include "io/image/png_writer.h"

#include <stdlib.h>

void paint_view(const parcel *frames, int64_t index, view kind, level_range levels,
                sample_type type, void *pixels, size_t row_bytes) {
    const frame_shape shape = frames->form->frame;
    const ranksplit_batch *batch = frames->batch;
    const size_t width = (size_t)shape.width;
    const size_t samples = width * shape.channels;
    const bool is_background = kind == VIEW_BACKGROUND;
    const sample_type from = is_background ? program_type(batch->background_type) : shape.type;
    const char *values =
        is_background ? parcel_slice(frames, batch->background, batch->background_type, index)
                      : parcel_input(frames, index);
    for (int64_t y = 0; y < shape.height; y++) {
        void *row = (char *)pixels + y * row_bytes;
        quantize_levels(from, values + y * samples * sample_size(from), samples, levels, type, row);
        if (kind == VIEW_FOREGROUND)
            keep_under_mask(parcel_mask(frames, index) + y * width, width,
                            shape.channels * sample_size(type), row);
    }
}

bool picture_path(file_path *path, const char *folder, output kind, const char *name,
                  failure *why) {
    return path_format(path, why, "%s/%s/%s.png", folder, output_entries[kind], name);
}

void remove_pictures(const parcel *frames, int outputs, const char *folder) {
    file_path path;
    failure ignored;
    for (size_t i = 0; i < frames->names.count; i++)
        for (output kind = 0; kind <= OUTPUT_MASK; kind++)
            if (has_output(outputs, kind) &&
                picture_path(&path, folder, kind, frames->names.items[i], &ignored))
                (void)remove(path.text);
}

struct painter {
    const input_form *form;
    int outputs;
    frame_shape picture; /* 8 bits for 8-bit input, else 16 */
    png_writer *picture_writer;
    png_writer *mask_writer;
    void *pixels;
};

static sample_type picture_type(const input_form *form) {
    return form->type == SAMPLE_UINT8 ? SAMPLE_UINT8 : SAMPLE_UINT16;
}

painter *painter_new(const input_form *form, int outputs) {
    painter *self = malloc(sizeof *self);
    if (!self)
        return NULL;
    const frame_shape mask = {form->frame.width, form->frame.height, 1, SAMPLE_UINT8};
    frame_shape picture = form->frame;
    picture.type = picture_type(form);
    *self = (painter){form,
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

static const void *picture_of(painter *self, const parcel *frames, int64_t index, output kind) {
    const ranksplit_batch *batch = frames->batch;
    if (kind == OUTPUT_MASK)
        return parcel_mask(frames, index);
    if (kind == OUTPUT_BACKGROUND && program_type(batch->background_type) == self->picture.type)
        return parcel_slice(frames, batch->background, batch->background_type, index);
    paint_view(frames, index, kind == OUTPUT_BACKGROUND ? VIEW_BACKGROUND : VIEW_FOREGROUND,
               self->form->levels, self->picture.type, self->pixels,
               frame_bytes(self->picture) / self->picture.height);
    return self->pixels;
}

bool painter_write(painter *self, const parcel *frames, int64_t index, const char *folder,
                   failure *why) {
    for (output kind = 0; kind <= OUTPUT_MASK; kind++) {
        file_path file;
        if (has_output(self->outputs, kind) &&
            !(picture_path(&file, folder, kind, frames->names.items[index], why) &&
              png_write(kind == OUTPUT_MASK ? self->mask_writer : self->picture_writer,
                        picture_of(self, frames, index, kind), "", file.text, why)))
            return false;
    }
    return true;
}

bool paint_scene(const input_form *form, const ranksplit_stream *stream, const char *folder,
                 failure *why) {
    const ranksplit_stream_info *info = ranksplit_stream_get_info(stream);
    const frame_shape given = {info->picture_width, info->picture_height, form->frame.channels,
                               form->type};
    frame_shape picture = given;
    picture.type = picture_type(form);
    void *scene = malloc(frame_bytes(given));
    void *pixels = malloc(frame_bytes(picture));
    png_writer *png = png_writer_new(picture);
    ranksplit_message message;
    bool ok = ((scene && pixels && png) || FAIL_MEMORY(why)) &&
              (ranksplit_stream_picture(stream, library_type(form->type), scene, &message) ==
                   RANKSPLIT_OK ||
               FAIL(why, "%s", message.text));
    if (ok)
        quantize_levels(form->type, scene, frame_bytes(given) / sample_size(form->type),
                        form->levels, picture.type, pixels);
    ok = ok && png_write(png, pixels, folder, output_entries[OUTPUT_SCENE], why);
    png_writer_free(png);
    free(pixels);
    free(scene);
    return ok;
}

void painter_free(painter *self) {
    if (!self)
        return;
    png_writer_free(self->picture_writer);
    png_writer_free(self->mask_writer);
    free(self->pixels);
    free(self);
}
