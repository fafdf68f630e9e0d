#include "hall.h"

#include <string.h>

const hall *draw_hall(void) {
    static hall clip;
    static bool is_drawn;
    uint64_t seed = 5;
    for (int i = 0; !is_drawn && i < PIXELS; i++) {
        const double paint = 50 + random_below(&seed, 90);
        for (int t = 0; t < FRAMES; t++) {
            const int across = i % WIDTH - t % (WIDTH - 6);
            const int down = i / WIDTH - t * 5 % (HEIGHT - 6);
            const bool is_square = across >= 0 && across < 6 && down >= 0 && down < 6;
            const int at = t * PIXELS + i;
            clip.wall[at] = (float)(paint * (1.2 - 0.4 * t / FRAMES));
            clip.truth[at] = is_square ? 255 : 0;
            clip.frames[at] =
                (uint8_t)(lroundf(is_square ? 240 : clip.wall[at]) + random_below(&seed, 5) - 2);
        }
    }
    is_drawn = true;
    return &clip;
}

ranksplit_stream_settings hall_settings(void) {
    ranksplit_stream_settings settings;
    ranksplit_default_stream_settings(&settings, sizeof settings);
    settings.width = WIDTH;
    settings.height = HEIGHT;
    return settings;
}

ranksplit_matrix hall_frames(int64_t first, int64_t count) {
    return (ranksplit_matrix){sizeof(ranksplit_matrix), draw_hall()->frames + first * PIXELS,
                              RANKSPLIT_UINT8, .rows = PIXELS, .cols = count};
}

int peek_at_hall(const int64_t *frames, int64_t count, void *entries, void *context) {
    const int64_t known = context != NULL ? *(const int64_t *)context : FRAMES;
    for (int64_t k = 0; k < count; k++) {
        if (frames[k] >= known) {
            return 0;
        }
        memcpy((uint8_t *)entries + k * PIXELS, draw_hall()->frames + frames[k] * PIXELS, PIXELS);
    }
    return 1;
}

static void keep_array(void *all, const void *some, const ranksplit_batch *batch, size_t size) {
    if (some != NULL) {
        memcpy((char *)all + batch->first * PIXELS * size, some, batch->count * PIXELS * size);
    }
}

void keep_batch(outcome *kept, ranksplit_batch *batch) {
    assert_int_equal(batch->first, kept->frames);
    assert_int_equal(batch->part_type, RANKSPLIT_FLOAT);
    kept->frames += batch->count;
    keep_array(kept->masks, batch->mask, batch, 1);
    keep_array(kept->backgrounds, batch->background, batch, sizeof(float));
    keep_array(kept->low_rank, batch->low_rank, batch, sizeof(float));
    keep_array(kept->sparse, batch->sparse, batch, sizeof(float));
    keep_array(kept->noise, batch->noise, batch, sizeof(float));
    ranksplit_batch_free(batch);
}

ranksplit_error take_all(ranksplit_stream *stream, outcome *kept) {
    ranksplit_batch *batch = NULL;
    ranksplit_error error = RANKSPLIT_OK;
    while ((error = ranksplit_stream_take(stream, &batch, NULL)) == RANKSPLIT_OK && batch != NULL) {
        keep_batch(kept, batch);
    }
    return error;
}

ranksplit_error run_stream(ranksplit_stream *stream, int64_t frames, int64_t at_a_time,
                           outcome *kept) {
    memset(kept, 0, sizeof *kept);
    ranksplit_error error = RANKSPLIT_OK;
    for (int64_t first = 0; error == RANKSPLIT_OK && first < frames; first += at_a_time) {
        const int64_t count = frames - first < at_a_time ? frames - first : at_a_time;
        const ranksplit_matrix some = hall_frames(first, count);
        error = ranksplit_stream_feed(stream, &some, NULL);
        const int64_t held = first + count - kept->frames;
        kept->most_held = held > kept->most_held ? held : kept->most_held;
        error = error == RANKSPLIT_OK ? take_all(stream, kept) : error;
    }
    ranksplit_stream_end(stream);
    return error == RANKSPLIT_OK ? take_all(stream, kept) : error;
}

double f_measure(const outcome *kept) {
    const uint8_t *truth = draw_hall()->truth;
    double both = 0;
    double either = 0;
    for (int64_t i = 0; i < kept->frames * PIXELS; i++) {
        both += kept->masks[i] && truth[i];
        either += (kept->masks[i] != 0) + (truth[i] != 0);
    }
    return 2 * both / either;
}
