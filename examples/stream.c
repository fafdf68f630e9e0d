/* Finds a square that crosses a wall, frame by frame, in constant memory.
 * Build: cc stream.c $(pkg-config --cflags --libs ranksplit) */
#include <ranksplit/stream.h>
#include <stdio.h>

enum {
    WIDTH = 64,
    HEIGHT = 48,
    PIXELS = WIDTH * HEIGHT,
    FRAMES = 200,
    SIDE = 8,
    TOP = 20
};

static int64_t left_edge(int64_t frame) {
    return frame % (WIDTH - SIDE);
}

static void draw(int64_t frame, uint8_t *pixels) {
    for (int64_t y = 0; y < HEIGHT; y++) {
        for (int64_t x = 0; x < WIDTH; x++) {
            const int64_t across = x - left_edge(frame);
            const int is_square = y >= TOP && y < TOP + SIDE && across >= 0 && across < SIDE;
            const int64_t grain = (x * 7 + y * 13 + frame * 29) % 5;
            pixels[y * WIDTH + x] = (uint8_t)(is_square ? 230 : 60 + x + grain);
        }
    }
}

/* Takes the batches that are ready, and counts the masks that have the square's middle. */
static ranksplit_error take_all(ranksplit_stream *stream, int *found, ranksplit_message *message) {
    for (;;) {
        ranksplit_batch *batch = NULL;
        const ranksplit_error error = ranksplit_stream_take(stream, &batch, message);
        if (batch == NULL) {
            return error;
        }
        for (int64_t k = 0; k < batch->count; k++) {
            const int64_t middle = (int64_t)(TOP + SIDE / 2) * WIDTH + left_edge(batch->first + k);
            *found += batch->mask[k * PIXELS + middle + SIDE / 2] != 0;
        }
        ranksplit_batch_free(batch);
    }
}

int main(void) {
    ranksplit_stream_settings settings;
    ranksplit_default_stream_settings(&settings, sizeof settings);
    settings.width = WIDTH;
    settings.height = HEIGHT;
    settings.outputs = RANKSPLIT_WANT_MASK;

    ranksplit_stream *stream = NULL;
    ranksplit_message message;
    ranksplit_error error = ranksplit_stream_create(&settings, &stream, &message);
    int found = 0;
    for (int64_t frame = 0; error == RANKSPLIT_OK && frame < FRAMES; frame++) {
        uint8_t pixels[PIXELS];
        draw(frame, pixels);
        const ranksplit_matrix column = {sizeof column, pixels, RANKSPLIT_UINT8, .rows = PIXELS,
                                         .cols = 1};
        error = ranksplit_stream_feed(stream, &column, &message);
        if (frame == FRAMES - 1) {
            ranksplit_stream_end(stream);
        }
        error = error == RANKSPLIT_OK ? take_all(stream, &found, &message) : error;
    }
    if (error == RANKSPLIT_OK) {
        printf("solved %s; the square was found in %d of %d frames\n",
               ranksplit_solve_name(ranksplit_stream_get_info(stream)->solve), found, FRAMES);
    } else {
        (void)fprintf(stderr, "%s\n", message.text);
    }
    ranksplit_stream_free(stream);
    return error != RANKSPLIT_OK;
}
