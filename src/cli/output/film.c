#include "cli/output/film.h"

#include "cli/output/outputs.h"
#include "io/modules.h"

#include <stdlib.h>

static const codec_module *load_module(failure *why) {
    failure cause;
    const codec_module *module = module_load(MODULE_VIDEO, NULL, &cause);
    if (!module)
        failure_set(why, "cannot --write video: %s", cause.text);
    return module;
}

bool film_check(failure *why) {
    return load_module(why) != NULL;
}

static frame_shape side_by_side(frame_shape frames) {
    return (frame_shape){(VIEW_COUNT * frames.width + 1) / 2 * 2, (frames.height + 1) / 2 * 2,
                         frames.channels, SAMPLE_UINT8};
}

double film_memory(frame_shape frames) {
    const frame_shape whole = side_by_side(frames);
    const frame_shape coded = video_shape(whole);
    const double encoder_bytes_a_pixel = 40;
    return 2 * (double)frame_bytes(whole) +
           encoder_bytes_a_pixel * (double)(coded.width * coded.height);
}

bool film_open(film *self, const char *folder, frame_shape frames, video_pace pace, failure *why) {
    const codec_module *module = load_module(why);
    file_path path;
    if (!module || !path_join(&path, folder, output_entries[OUTPUT_VIDEO], why))
        return false;
    self->shape = side_by_side(frames);
    if (!(self->pixels = calloc(frame_bytes(self->shape), 1)))
        return FAIL_MEMORY(why);
    self->sink = module->create_video(path.text, self->shape, pace, why);
    return self->sink != NULL;
}

bool film_append(film *self, const parcel *frames, failure *why) {
    const int64_t view_bytes = frames->form->frame.width * self->shape.channels;
    for (int64_t i = 0; i < frames->batch->count; i++) {
        for (view kind = 0; kind < VIEW_COUNT; kind++)
            paint_view(frames, i, kind, frames->form->preview, SAMPLE_UINT8,
                       self->pixels + kind * view_bytes,
                       (size_t)(self->shape.width * self->shape.channels));
        if (!self->sink->put(self->sink, self->pixels, why))
            return false;
    }
    return true;
}

bool film_finish(film *self, failure *why) {
    const bool ok = self->sink->put(self->sink, NULL, why);
    film_free(self);
    return ok;
}

void film_free(film *self) {
    if (self->sink)
        self->sink->close(self->sink);
    free(self->pixels);
    *self = (film){0};
}
