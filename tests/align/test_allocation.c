/* Fails each allocation of an aligned stream in turn; the sanitizers then see what a failure leaves
 * behind. The linker routes the allocations through here. */
#include <errno.h>
#include <string.h>

#include "film.h"
#include "ranksplit/stream.h"
#include "src/base/message.h"

enum {
    SIDE = 40, /* the frames are a corner of the film's, which keeps the many runs quick */
    FRAMES = 5
};

static long countdown = -1; /* allocations to allow before the one that fails */
static uint8_t frames[FRAMES][SIDE][SIDE];

int real_allocate(void **memory, size_t alignment, size_t size) __asm__("__real_posix_memalign");
int wrapped_allocate(void **memory, size_t alignment, size_t size) __asm__("__wrap_posix_memalign");

int wrapped_allocate(void **memory, size_t alignment, size_t size) {
    return countdown-- == 0 ? ENOMEM : real_allocate(memory, alignment, size);
}

/* *stream is to be freed either way. */
static ranksplit_error run(const ranksplit_stream_settings *settings, ranksplit_stream **stream) {
    const rs_view view = rs_packed(frames, RANKSPLIT_UINT8, (int64_t)SIDE * SIDE, FRAMES);
    const ranksplit_matrix matrix = rs_public_matrix(&view);
    RS_TRY(ranksplit_stream_create(settings, stream, NULL));
    RS_TRY(ranksplit_stream_feed(*stream, &matrix, NULL));
    ranksplit_stream_end(*stream);
    while (!ranksplit_stream_get_info(*stream)->is_done) {
        ranksplit_batch *batch = NULL;
        RS_TRY(ranksplit_stream_take(*stream, &batch, NULL));
        ranksplit_batch_free(batch);
    }
    assert_int_equal(ranksplit_stream_get_info(*stream)->aligned_frames, FRAMES);
    static uint8_t picture[PIXELS];
    return ranksplit_stream_picture(*stream, RANKSPLIT_UINT8, picture, NULL);
}

/* Returns the stream that got all that it asked for. */
static ranksplit_stream *starve(const ranksplit_stream_settings *settings) {
    for (long allowed = 0;; allowed++) {
        ranksplit_stream *stream = NULL;
        countdown = allowed;
        const ranksplit_error error = run(settings, &stream);
        const bool was_starved = countdown < 0;
        countdown = -1;
        assert_true(error == RANKSPLIT_OK || (error == RANKSPLIT_ERROR_MEMORY && was_starved));
        if (!was_starved) {
            assert_true(allowed > 10);
            return stream;
        }
        ranksplit_stream_free(stream);
    }
}

TEST(each_allocation_of_legs_and_of_matching_to_a_model_may_fail) {
    const film f = shoot((script){FRAMES, .pan = 2});
    for (int64_t row = 0; row < (int64_t)FRAMES * SIDE; row++) {
        memcpy(frames[row / SIDE][row % SIDE],
               (const uint8_t *)f.frames.data + row / SIDE * PIXELS + row % SIDE * WIDTH, SIDE);
    }
    free_film(f);
    ranksplit_settings solver;
    ranksplit_unstated_settings(&solver, sizeof solver);
    solver.threads = 1;
    solver.max_iter = 1;
    solver.backend = RANKSPLIT_BACKEND_CPU;
    ranksplit_stream_settings settings;
    ranksplit_default_stream_settings(&settings, sizeof settings);
    settings.width = settings.height = SIDE;
    settings.outputs |= RANKSPLIT_WANT_MODEL | RANKSPLIT_WANT_PICTURE;
    settings.align = RANKSPLIT_ALIGN_ON;
    settings.solver = &solver;
    ranksplit_stream_settings learning = settings;
    learning.solve = RANKSPLIT_SOLVE_KEYFRAMES;
    learning.stretch = FRAMES;
    learning.region = learning.empty_scene = frames;
    ranksplit_stream *learnt = starve(&learning);
    solver.max_iter = RANKSPLIT_UNSTATED;
    settings.model = ranksplit_stream_get_model(learnt);
    ranksplit_stream_free(starve(&settings));
    ranksplit_stream_free(learnt);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_allocation_of_legs_and_of_matching_to_a_model_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
