/* The cuda back end's results, on the stand-in and on a real device alike. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "cases.h"
#ifdef ON_STANDIN
#include "standin/standin.h"
#endif

static const ranksplit_precision precisions[] = {RANKSPLIT_PRECISION_SINGLE,
                                                 RANKSPLIT_PRECISION_DOUBLE};

/* How a solve is run, as bits. None of them may change its result by more than rounding. */
enum {
    CONTRARY = 1, /* the stand-in's other order; a real device picks its own each time */
    ON_HOST = 2   /* the subspace steps and certificates; else cuSOLVER and the kernels do them */
};

static ranksplit_result *solved_in_way(int way, const ranksplit_matrix *matrix,
                                       const ranksplit_settings *settings) {
#ifdef ON_STANDIN
    standin_reset();
    standin.contrary = way & CONTRARY;
#endif
    ranksplit_result *result =
        solved_with_host_up_to(way & ON_HOST ? matrix->cols : 0, matrix, *settings);
#ifdef ON_STANDIN
    assert_true((standin_seen.eigenproblems == 0) == ((way & ON_HOST) != 0));
#endif
    return result;
}

static void assert_same_solve(const ranksplit_result *result, const ranksplit_result *expected,
                              int64_t first_row, double tolerance) {
    const ranksplit_info *ours = ranksplit_result_info(result);
    const ranksplit_info *theirs = ranksplit_result_info(expected);
    const double distance = low_rank_distance(result, expected, first_row);
    const double scale = tolerance * theirs->objective;
    if (!(distance <= tolerance && fabs(ours->objective - theirs->objective) <= scale &&
          fabs(ours->lower_bound - theirs->lower_bound) <= 10 * scale &&
          fabs(ours->residual - theirs->residual) <= tolerance)) {
        fail_msg("%d x %d, %s, %s, nonneg %d, noise %g: L is off by %g; objective %.12g for %.12g, "
                 "bound %.12g for %.12g, residual %g for %g",
                 (int)ours->rows, (int)ours->cols, ranksplit_scheme_name(ours->scheme),
                 ranksplit_precision_name(ours->precision), ours->nonneg, ours->noise, distance,
                 ours->objective, theirs->objective, ours->lower_bound, theirs->lower_bound,
                 ours->residual, theirs->residual);
    }
}

/* With all singular values, the iterates are the reference's, so a few of them show any slip that
 * a converged solve would have healed. In single precision, the first ones carry the bias of the
 * shifted Cholesky factor. Both orders must give the same bits. */
static void assert_follows_reference(const ranksplit_matrix *matrix, ranksplit_settings settings,
                                     int64_t iterations) {
    const double tolerance = settings.precision == RANKSPLIT_PRECISION_SINGLE ? 2e-3 : 1e-9;
    settings.full_spectrum = 1;
    settings.max_iter = iterations;
    ranksplit_result *expected = solved_on(RANKSPLIT_BACKEND_REFERENCE, matrix, settings);
    for (int place = ON_HOST; place >= 0; place -= ON_HOST) {
        ranksplit_result *result = solved_in_way(place, matrix, &settings);
        ranksplit_result *again = solved_in_way(place | CONTRARY, matrix, &settings);
        assert_int_equal(ranksplit_result_info(result)->backend, RANKSPLIT_BACKEND_CUDA);
        assert_same_solve(result, expected, 0, tolerance);
        assert_same_solve(result, again, 0, 0);
        ranksplit_result_free(result);
        ranksplit_result_free(again);
    }
    ranksplit_result_free(expected);
}

/* Every scheme, precision and problem. Types, orders and gaps take turns. */
static void for_each_variant(void (*check)(const ranksplit_matrix *, ranksplit_settings, int)) {
    for (int variant = 0; variant < 12; variant++) {
        const int problem = variant / 4;
        ranksplit_settings settings = cuda_settings(precisions[variant % 2]);
        settings.scheme =
            variant / 2 % 2 ? RANKSPLIT_SCHEME_GAUSS_SEIDEL : RANKSPLIT_SCHEME_GROUPED;
        settings.noise = problem == 0 ? 0 : 2;
        settings.nonneg = problem == 2;
        const ranksplit_matrix matrix =
            make_matrix((recipe){197 + 2 * variant, 19, (variant + problem) % 4, variant % 3 == 1,
                                 .rank = 3, .missing = true});
        check(&matrix, settings, variant);
    }
}

static void follow_whole(const ranksplit_matrix *matrix, ranksplit_settings settings, int variant) {
    (void)variant;
    assert_follows_reference(matrix, settings, 8);
}

TEST(iterates_are_the_references) {
    for_each_variant(follow_whole);
}

static void follow_batches(const ranksplit_matrix *matrix, ranksplit_settings settings,
                           int variant) {
    squeeze(matrix, &settings, variant % 5 * 0.22);
    assert_follows_reference(matrix, settings, 5);
}

TEST(iterates_are_the_references_in_batches) {
    for_each_variant(follow_batches);
}

static void assert_reaches_optimum(const ranksplit_matrix *matrix, ranksplit_settings settings,
                                   int variant) {
    settings.tol = 1e-3;
    ranksplit_result *expected = solved_on(RANKSPLIT_BACKEND_REFERENCE, matrix, settings);
    ranksplit_result *result = solved_in_way(variant / 3 % 4, matrix, &settings);
    const ranksplit_info *ours = ranksplit_result_info(result);
    const ranksplit_info *theirs = ranksplit_result_info(expected);
    assert_int_equal(ours->status, RANKSPLIT_CONVERGED);
    assert_true(ours->lower_bound <= theirs->objective && theirs->lower_bound <= ours->objective);
    assert_near(ours->objective, theirs->objective, settings.tol * theirs->objective);
    assert_near(low_rank_distance(result, expected, 0), 0, 0.02);
    assert_true(matrix->cols < 32 || ours->rank > 32);
    ranksplit_result_free(expected);
    ranksplit_result_free(result);
}

TEST(solves_reach_the_optimum) {
    for_each_variant(assert_reaches_optimum);
}

TEST(the_subspace_grows_in_batches) {
    const ranksplit_matrix matrix = make_matrix((recipe){301, 59, RANKSPLIT_UINT8, .rank = 40});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.sparse_weight = 0.2; /* gives a rank above the first width */
    squeeze(&matrix, &settings, 0.7);
    assert_reaches_optimum(&matrix, settings, 0);
}

typedef struct course {
    int64_t device_steps; /* so far */
    int moves[2];         /* to the host, and to the device */
    bool was_on_device;
} course;

static int follow_course(const ranksplit_progress *progress, void *context) {
#ifdef ON_STANDIN
    course *c = context;
    const bool is_on_device = standin_seen.factors > c->device_steps;
    c->moves[is_on_device] += progress->iteration > 1 && is_on_device != c->was_on_device;
    c->was_on_device = is_on_device;
    c->device_steps = standin_seen.factors;
#endif
    (void)progress, (void)context;
    return 0;
}

/* The first width is 32. A low rank narrows it and a high one widens it, across the line. */
TEST(the_subspace_moves_between_host_and_device_unchanged) {
    for (int widens = 0; widens < 2; widens++) {
        const ranksplit_matrix matrix =
            make_matrix((recipe){301, 59, RANKSPLIT_UINT8, .rank = widens ? 40 : 2});
        ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
        settings.sparse_weight = widens ? 0.2 : 0.03;
        settings.max_iter = 10;
        ranksplit_result *expected = solved_on(RANKSPLIT_BACKEND_CPU, &matrix, settings);
        course seen = {0};
        settings.progress = follow_course;
        settings.progress_context = &seen;
#ifdef ON_STANDIN
        standin_reset();
#endif
        ranksplit_result *result = solved_with_host_up_to(widens ? 32 : 31, &matrix, settings);
#ifdef ON_STANDIN
        assert_true(seen.moves[widens] > 0);
#endif
        assert_same_solve(result, expected, 0, 1e-8);
        ranksplit_result_free(expected);
        ranksplit_result_free(result);
    }
}

TEST(a_tight_tolerance_is_reached_through_the_svd) {
    const ranksplit_matrix matrix = make_matrix((recipe){61, 17, RANKSPLIT_DOUBLE, .rank = 3});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
    settings.tol = 1e-11;
    ranksplit_result *expected = solved_on(RANKSPLIT_BACKEND_REFERENCE, &matrix, settings);
    ranksplit_result *result = solved_in_way(0, &matrix, &settings);
    assert_int_equal(ranksplit_result_info(result)->status, RANKSPLIT_CONVERGED);
    assert_same_solve(result, expected, 0, 1e-8);
    settings.tol = 1e-15; /* so from the first iteration on */
    assert_follows_reference(&matrix, settings, 3);
#ifdef ON_STANDIN
    assert_int_equal(standin_seen.svds, 3);
#endif
    ranksplit_result_free(expected);
    ranksplit_result_free(result);
}

TEST(odd_shapes_and_scales_follow_the_reference) {
    const recipe recipes[] = {
        {1, 1, RANKSPLIT_DOUBLE, .rank = 1},
        {33, 1, RANKSPLIT_UINT8, .rank = 1},
        {7, 45, RANKSPLIT_UINT16, .rank = 2},
        {31, 31, RANKSPLIT_FLOAT, RANKSPLIT_ROW_MAJOR, .rank = 2},
        {40, 9, RANKSPLIT_FLOAT, .rank = 0},
        {40, 9, RANKSPLIT_FLOAT, .rank = 2, .unit = 1e-42},
        {40, 9, RANKSPLIT_FLOAT, .rank = 2, .unit = 1e36},
        {40, 9, RANKSPLIT_DOUBLE, .rank = 2, .unit = 1e-200},
        {4501, 13, RANKSPLIT_UINT8, RANKSPLIT_ROW_MAJOR, .rank = 2}, /* slabs, and a full grid */
    };
    for (size_t i = 0; i < 2 * sizeof recipes / sizeof *recipes; i++) {
        const recipe how = recipes[i / 2];
        const ranksplit_matrix matrix = make_matrix(how);
        ranksplit_settings settings = cuda_settings(precisions[i % 2]);
        settings.noise *= how.unit > 0 ? how.unit : 1;
        assert_follows_reference(&matrix, settings, 3);
    }
}

TEST(more_columns_than_one_product_takes_follow_the_reference) {
    const ranksplit_matrix matrix = make_matrix((recipe){271, 261, RANKSPLIT_UINT8, .rank = 3});
    assert_follows_reference(&matrix, cuda_settings(RANKSPLIT_PRECISION_DOUBLE), 2);
}

/* Two batches that both stay on the device, of 65 slabs each. */
TEST(many_rows_keep_single_precision_accurate) {
    const ranksplit_matrix matrix =
        make_matrix((recipe){(1 << 18) + 77, 2, RANKSPLIT_DOUBLE, .rank = 1});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.max_iter = 2;
    ranksplit_result *expected = solved_on(RANKSPLIT_BACKEND_REFERENCE, &matrix, settings);
    ranksplit_result *result = solved_in_way(0, &matrix, &settings);
    assert_same_solve(result, expected, 0, 1e-5);
    ranksplit_result_free(expected);
    ranksplit_result_free(result);
}

/* Two members on two threads, of which one runs at a time. */
typedef struct meeting {
    pthread_mutex_t floor;
    pthread_cond_t summed;
    double *waiting;
    int64_t sums;
} meeting;

typedef struct member {
    ranksplit_matrix matrix;
    ranksplit_settings settings;
    ranksplit_team team;
    ranksplit_result *result;
} member;

static int sum_of_two(double *values, int64_t count, void *context) {
    meeting *m = context;
    if (m->waiting == NULL) {
        m->waiting = values;
        for (const int64_t before = m->sums; m->sums == before;) {
            pthread_cond_wait(&m->summed, &m->floor);
        }
        return 0;
    }
    for (int64_t i = 0; i < count; i++) {
        values[i] = m->waiting[i] += values[i];
    }
    m->waiting = NULL;
    m->sums++;
    return pthread_cond_signal(&m->summed);
}

static void *take_part(void *argument) {
    member *self = argument;
    meeting *m = self->team.context;
    pthread_mutex_lock(&m->floor);
    (void)ranksplit_decompose(&self->matrix, &self->settings, &self->result, NULL);
    pthread_mutex_unlock(&m->floor);
    return NULL;
}

static void assert_team_matches_one_process(int64_t host_width) {
    const int64_t split = 101;
    const ranksplit_matrix matrix = make_matrix((recipe){113, 19, RANKSPLIT_UINT8, .rank = 3});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
    settings.max_iter = 6;
    meeting m = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, NULL, 0};
    member first = {matrix, settings, {sizeof(ranksplit_team), 0, 2, sum_of_two, &m, 0}, NULL};
    member second = first;
    first.matrix.rows = split;
    second.matrix.rows -= split;
    second.matrix.data = (const uint8_t *)matrix.data + split;
    second.team.member = second.team.place_on_machine = 1;
#ifdef ON_STANDIN
    standin_reset();
    standin.devices = 2;
#else
    second.team.place_on_machine = 0; /* a second device could be of another kind */
#endif
    for (int i = 0; i < 2; i++) {
        member *one = i == 0 ? &first : &second;
        one->settings.team = &one->team;
        one->settings.gpu = opened_gpu(&one->settings);
        give_host_steps_up_to(host_width, matrix.cols, one->settings.gpu);
    }
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, take_part, &second), 0);
    take_part(&first);
    assert_int_equal(pthread_join(thread, NULL), 0);
    ranksplit_gpu_free(first.settings.gpu);
    ranksplit_gpu_free(second.settings.gpu);
    assert_true(first.result != NULL && second.result != NULL);
#ifdef ON_STANDIN
    assert_string_equal(ranksplit_result_info(second.result)->device_name, "stand-in 1");
#endif
    ranksplit_result *expected = solved_with_host_up_to(host_width, &matrix, settings);
    assert_same_solve(first.result, expected, 0, 1e-9);
    assert_same_solve(second.result, expected, split, 1e-9);
    ranksplit_result_free(expected);
    ranksplit_result_free(first.result);
    ranksplit_result_free(second.result);
}

TEST(a_team_gets_the_result_of_one_process) {
    assert_team_matches_one_process(0);
    assert_team_matches_one_process(32);
}

int main(void) {
#ifndef ON_STANDIN
    ranksplit_message message;
    const ranksplit_error error = ranksplit_backend_check(RANKSPLIT_BACKEND_CUDA, &message);
    puts(message.text);
    if (error == RANKSPLIT_ERROR_UNAVAILABLE) {
        return 77; /* skipped */
    }
#endif
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(iterates_are_the_references),
        cmocka_unit_test(iterates_are_the_references_in_batches),
        cmocka_unit_test(solves_reach_the_optimum),
        cmocka_unit_test(the_subspace_grows_in_batches),
        cmocka_unit_test(the_subspace_moves_between_host_and_device_unchanged),
        cmocka_unit_test(a_tight_tolerance_is_reached_through_the_svd),
        cmocka_unit_test(odd_shapes_and_scales_follow_the_reference),
        cmocka_unit_test(more_columns_than_one_product_takes_follow_the_reference),
        cmocka_unit_test(many_rows_keep_single_precision_accurate),
        cmocka_unit_test(a_team_gets_the_result_of_one_process),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
