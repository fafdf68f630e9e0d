/* Fails each of the library's allocations in turn. The linker routes them through here. */
#include <errno.h>
#include <malloc.h>

#include "fixtures.h"
#include "ranksplit/refit.h"

enum {
    MOST_HELD = 256
};

static void *held[MOST_HELD];
static int countdown = -1; /* allocations to allow before the one that fails */
static size_t held_bytes, peak_bytes;

int real_allocate(void **memory, size_t alignment, size_t size) __asm__("__real_posix_memalign");
int wrapped_allocate(void **memory, size_t alignment, size_t size) __asm__("__wrap_posix_memalign");
void real_free(void *memory) __asm__("__real_free");
void wrapped_free(void *memory) __asm__("__wrap_free");

static void **find_slot(const void *memory) {
    for (int slot = 0; slot < MOST_HELD; slot++) {
        if (held[slot] == memory) {
            return &held[slot];
        }
    }
    return NULL;
}

int wrapped_allocate(void **memory, size_t alignment, size_t size) {
    void **slot = find_slot(NULL);
    if (countdown-- == 0 || slot == NULL || real_allocate(memory, alignment, size) != 0) {
        return ENOMEM;
    }
    *slot = *memory;
    held_bytes += malloc_usable_size(*memory);
    peak_bytes = held_bytes > peak_bytes ? held_bytes : peak_bytes;
    return 0;
}

void wrapped_free(void *memory) {
    void **slot = memory != NULL ? find_slot(memory) : NULL;
    if (slot != NULL) {
        held_bytes -= malloc_usable_size(memory);
        *slot = NULL;
    }
    real_free(memory);
}

static ranksplit_error solve_and_read(grid m, const ranksplit_settings *settings) {
    const ranksplit_matrix matrix = as_matrix(m);
    ranksplit_result *result = NULL;
    ranksplit_message message;
    ranksplit_error error = ranksplit_decompose(&matrix, settings, &result, &message);
    assert_true(error == RANKSPLIT_OK || (result == NULL && message.text[0] != '\0'));
    double entry = 0;
    const ranksplit_block block = {sizeof block, &entry, RANKSPLIT_DOUBLE, .rows = 1, .cols = 1};
    if (error == RANKSPLIT_OK) {
        error = ranksplit_result_block(result, RANKSPLIT_NOISE, &block);
    }
    ranksplit_result_free(result);
    return error;
}

TEST(each_failure_is_reported_and_leaks_nothing) {
    for (int variant = -1; variant < 3; variant++) {
        /* The last one's rank outgrows the first subspace. */
        const grid m =
            plant(variant < 2 ? (recipe){20, 12, 1, 0.05, 0.5, 0.01} : (recipe){80, 60, 35}, NULL);
        ranksplit_settings settings = default_settings();
        settings.backend = variant == 0 ? RANKSPLIT_BACKEND_REFERENCE : RANKSPLIT_BACKEND_CPU;
        settings.noise = variant == 1 ? RANKSPLIT_ESTIMATE_NOISE : 0;
        settings.scheme = variant < 0 ? RANKSPLIT_SCHEME_JACOBI : RANKSPLIT_SCHEME_GROUPED;
        settings.max_iter = 6;
        int allowed = 0;
        do {
            countdown = allowed++;
            const ranksplit_error error = solve_and_read(m, &settings);
            assert_int_equal(error, countdown < 0 ? RANKSPLIT_ERROR_MEMORY : RANKSPLIT_OK);
            assert_int_equal(held_bytes, 0);
        } while (countdown < 0);
        assert_true(allowed > 15);
        free(m.at);
    }
    countdown = -1;
}

static ranksplit_error refit_and_split(grid m, int64_t rank, double *row_scores) {
    const ranksplit_matrix matrix = as_matrix(m);
    ranksplit_settings solver = default_settings();
    solver.threads = 1;
    const ranksplit_refit_settings settings = {sizeof settings, rank, &solver};
    ranksplit_refit *refit = NULL;
    ranksplit_message message;
    ranksplit_error error = ranksplit_refit_table(&matrix, &settings, &refit, &message);
    assert_true(error == RANKSPLIT_OK || (refit == NULL && message.text[0] != '\0'));
    ranksplit_row_parts parts = {sizeof parts};
    parts.row_scores = row_scores;
    error = error == RANKSPLIT_OK ? ranksplit_refit_split(refit, &matrix, &parts, NULL) : error;
    ranksplit_refit_free(refit);
    return error;
}

TEST(each_failure_of_a_refit_is_reported_and_leaks_nothing) {
    const grid m = plant((recipe){8, 3, 1, 0.05, 0.5, 0.01}, NULL);
    double row_scores[8];
    for (int rank = 0; rank < 2; rank++) {
        int allowed = 0;
        do {
            /* Each fold and step repeats the same few allocations. */
            countdown = allowed += allowed < 150 ? 1 : 7;
            const ranksplit_error error = refit_and_split(m, rank, row_scores);
            assert_int_equal(error, countdown < 0 ? RANKSPLIT_ERROR_MEMORY : RANKSPLIT_OK);
            assert_int_equal(held_bytes, 0);
        } while (countdown < 0);
        assert_true(allowed > 150);
    }
    countdown = -1;
    free(m.at);
}

TEST(the_stated_need_covers_the_peak) {
    const grid m = plant((recipe){4000, 80, 10, 0.05, 0.1, 1e-5}, NULL);
    const ranksplit_matrix matrix = as_matrix(m);
    for (int variant = 0; variant < 3; variant++) {
        ranksplit_settings settings = default_settings();
        settings.backend = variant == 0 ? RANKSPLIT_BACKEND_REFERENCE : RANKSPLIT_BACKEND_CPU;
        settings.scheme = variant == 2 ? RANKSPLIT_SCHEME_GAUSS_SEIDEL : RANKSPLIT_SCHEME_GROUPED;
        settings.max_iter = 3;
        uint64_t need = 0;
        assert_int_equal(ranksplit_memory_need(&matrix, &settings, 40, &need), RANKSPLIT_OK);
        peak_bytes = 0;
        assert_int_equal(solve_and_read(m, &settings), RANKSPLIT_OK);
        assert_in_range(need, peak_bytes, 2 * peak_bytes);
    }
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_failure_is_reported_and_leaks_nothing),
        cmocka_unit_test(each_failure_of_a_refit_is_reported_and_leaks_nothing),
        cmocka_unit_test(the_stated_need_covers_the_peak),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
