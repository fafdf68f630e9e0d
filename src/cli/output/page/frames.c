/* The page's frames: each is [name, input, background, mask], the pictures small and in base 64. */
#include "cli/output/page/page.h"
#include "cli/output/painter.h"
#include "io/image/png_writer.h"

#include <cJSON.h>
#include <math.h>
#include <stb_image_write.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_FRAMES = 30,
    MOST_BYTES = 3 << 20,
    LONGEST_SIDE = 480,
    JPEG_QUALITY = 85
};

static cJSON *base64(const uint8_t *bytes, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const size_t length = (size + 2) / 3 * 4;
    char *text = calloc(length + 1, 1);
    if (!text)
        return NULL;
    memset(text, '=', length);
    for (size_t bit = 0; bit < 8 * size; bit += 6) {
        const size_t at = bit / 8;
        const unsigned pair = (unsigned)bytes[at] << 8 | (at + 1 < size ? bytes[at + 1] : 0);
        text[bit / 6] = digits[pair >> (10 - bit % 8) & 63];
    }
    cJSON *item = cJSON_CreateString(text);
    free(text);
    return item;
}

static void put_bytes(void *stream, void *bytes, int size) {
    fwrite(bytes, 1, (size_t)size, stream);
}

static cJSON *encode(frame_shape shape, const uint8_t *pixels, bool as_png) {
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    if (!stream)
        return NULL;
    png_writer *png = as_png ? png_writer_new(shape) : NULL;
    if (png)
        png_write_to(png, pixels, stream);
    bool ok = as_png
                  ? png != NULL
                  : stbi_write_jpg_to_func(put_bytes, stream, (int)shape.width, (int)shape.height,
                                           shape.channels, pixels, JPEG_QUALITY);
    png_writer_free(png);
    ok = ok && !ferror(stream);
    cJSON *item = fclose(stream) == 0 && ok ? base64((const uint8_t *)bytes, size) : NULL;
    free(bytes);
    return item;
}

static cJSON *thumbnail(frame_shape full, const uint8_t *pixels, bool as_png) {
    const double scale = fmin(1, LONGEST_SIDE / fmax((double)full.width, (double)full.height));
    frame_shape shape = full;
    shape.width = llround(fmax(1, scale * (double)full.width));
    shape.height = llround(fmax(1, scale * (double)full.height));
    uint8_t *small = malloc(frame_bytes(shape));
    failure ignored; /* only memory can fail */
    cJSON *item = small && frame_convert(full, pixels, shape, small, &ignored)
                      ? encode(shape, small, as_png)
                      : NULL;
    free(small);
    return item;
}

static cJSON *describe_frame(const parcel *frames, int64_t index) {
    frame_shape shape = frames->form->frame;
    shape.type = SAMPLE_UINT8;
    uint8_t *pixels = malloc(frame_bytes(shape));
    if (!pixels)
        return NULL;
    cJSON *cells[4] = {json_text(frames->names.items[index])};
    for (view kind = VIEW_INPUT; kind <= VIEW_BACKGROUND; kind++) {
        paint_view(frames, index, kind, frames->form->preview, shape.type, pixels,
                   (size_t)(shape.width * shape.channels));
        cells[1 + kind] = thumbnail(shape, pixels, false);
    }
    free(pixels);
    shape.channels = 1;
    cells[3] = thumbnail(shape, parcel_mask(frames, index), true);
    return json_list(cells, 4);
}

static bool keep_frame(page *self, cJSON *cells) {
    if (!sampler_add(&self->frames, cells))
        return false;
    size_t size = 1;
    for (const cJSON *cell = cells->child; cell; cell = cell->next)
        size += strlen(cell->valuestring);
    self->largest_frame = size > self->largest_frame ? size : self->largest_frame;
    return true;
}

bool page_add_frames(page *self, const parcel *frames, int64_t expected, failure *why) {
    const int64_t before = frames->batch->first;
    if (before == 0)
        sampler_plan(&self->frames, expected, MOST_FRAMES);
    timeline_add(&self->activity, frames);
    bool ok = true;
    for (int64_t next = 0; ok && next < frames->batch->count;) {
        int64_t chosen[MOST_FRAMES];
        cJSON *made[MOST_FRAMES];
        int count = 0;
        for (; count < MOST_FRAMES && next < frames->batch->count; next++)
            if (sampler_wants(&self->frames, before + next))
                chosen[count++] = next;
#pragma omp taskloop grainsize(1) shared(made, chosen)
        for (size_t i = 0; i < (size_t)count; i++)
            made[i] = describe_frame(frames, chosen[i]);
        for (int i = 0; i < count; i++)
            ok = keep_frame(self, made[i]) && ok;
        const int64_t fitting = MOST_BYTES / (int64_t)(self->largest_frame + 1);
        sampler_thin(&self->frames, fitting < MOST_FRAMES ? fitting : MOST_FRAMES);
    }
    return ok || FAIL_MEMORY(why);
}
