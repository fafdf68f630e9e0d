/* Fails each allocation of a stream in turn; the sanitizers then see what a failure leaves behind.
 * The linker routes the allocations through here. */
#include "hall.h"

#include <errno.h>
#include <string.h>

enum {
    SHORT_CLIP = 12
};

static long countdown = -1; /* allocations to allow before the one that fails */

int real_allocate(void **memory, size_t alignment, size_t size) __asm__("__real_posix_memalign");
int wrapped_allocate(void **memory, size_t alignment, size_t size) __asm__("__wrap_posix_memalign");
void *real_calloc(size_t count, size_t size) __asm__("__real_calloc");
void *wrapped_calloc(size_t count, size_t size) __asm__("__wrap_calloc");

int wrapped_allocate(void **memory, size_t alignment, size_t size) {
    return countdown-- == 0 ? ENOMEM : real_allocate(memory, alignment, size);
}

void *wrapped_calloc(size_t count, size_t size) {
    return countdown-- == 0 ? NULL : real_calloc(count, size);
}

static ranksplit_error run(ranksplit_stream_settings settings, outcome *kept) {
    ranksplit_settings solver;
    ranksplit_unstated_settings(&solver, sizeof solver);
    solver.threads = 1;
    solver.max_iter = 2;
    solver.backend = RANKSPLIT_BACKEND_CPU;
    settings.solver = &solver;
    ranksplit_stream *stream = NULL;
    ranksplit_error error = ranksplit_stream_create(&settings, &stream, NULL);
    error = error == RANKSPLIT_OK ? run_stream(stream, SHORT_CLIP, 5, kept) : error;
    ranksplit_stream_free(stream);
    return error;
}

static void starve(ranksplit_stream_settings settings) {
    static outcome kept;
    long failures = 0;
    for (long allowed = 0; countdown < 0; allowed++) {
        countdown = allowed;
        const ranksplit_error error = run(settings, &kept);
        assert_true(error == RANKSPLIT_OK ? kept.frames == SHORT_CLIP
                                          : error == RANKSPLIT_ERROR_MEMORY && countdown < 0);
        failures += error != RANKSPLIT_OK;
    }
    countdown = -1;
    assert_true(failures > 30);
}

TEST(each_allocation_of_keyframes_may_fail) {
    ranksplit_stream_settings settings = hall_settings();
    settings.solve = RANKSPLIT_SOLVE_KEYFRAMES;
    settings.outputs |= RANKSPLIT_WANT_SPARSE | RANKSPLIT_WANT_PICTURE;
    settings.stretch = SHORT_CLIP / 2;
    starve(settings);
}

TEST(each_allocation_of_windows_may_fail) {
    static uint8_t region[PIXELS];
    memset(region, 1, PIXELS / 2);
    ranksplit_stream_settings settings = hall_settings();
    settings.outputs |= RANKSPLIT_WANT_SPARSE | RANKSPLIT_WANT_SAMPLES;
    settings.refine = 0;
    settings.region = region;
    settings.window = 7;
    starve(settings);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_allocation_of_keyframes_may_fail),
                                       cmocka_unit_test(each_allocation_of_windows_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
