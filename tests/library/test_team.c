/* Rows split among members, which here are threads. */
#include <pthread.h>
#include <string.h>

#include "fixtures.h"

enum {
    MEMBERS = 3
};

static const int first_rows[MEMBERS + 1] = {0, 20, 171, 300};
static const recipe problem = {300, 50, 4, 0.05, 0.2, 0.001, 0.05, 0.02};

typedef struct member {
    ranksplit_team team;
    ranksplit_matrix matrix;
    ranksplit_settings settings;
    const double *offered;
    ranksplit_error error;
    ranksplit_message message;
    ranksplit_result *result;
} member;

static member members[MEMBERS];
static pthread_barrier_t barrier;

static int add_up(double *values, int64_t count, void *own) {
    const grid total = new_grid((int)count, 1);
    ((member *)own)->offered = values;
    pthread_barrier_wait(&barrier);
    for (int64_t i = 0; i < count * MEMBERS; i++) {
        total.at[i % count] += members[i / count].offered[i % count];
    }
    pthread_barrier_wait(&barrier);
    memcpy(values, total.at, count * sizeof(double));
    free(total.at);
    return 0;
}

static void *work(void *own) {
    member *m = own;
    m->error = ranksplit_decompose(&m->matrix, &m->settings, &m->result, &m->message);
    return NULL;
}

static void deal_rows(grid m) {
    for (int i = 0; i < MEMBERS; i++) {
        members[i] = (member){.team = {sizeof(ranksplit_team), i, MEMBERS, add_up, &members[i]},
                              .matrix = as_matrix(m),
                              .settings = default_settings()};
        members[i].matrix.data = m.at + first_rows[i];
        members[i].matrix.rows = first_rows[i + 1] - first_rows[i];
        members[i].matrix.stride = m.rows;
        members[i].settings.team = &members[i].team;
        members[i].settings.threads = 1;
    }
}

static void run_team(void) {
    pthread_t threads[MEMBERS];
    pthread_barrier_init(&barrier, NULL, MEMBERS);
    for (int i = 0; i < MEMBERS; i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, work, &members[i]), 0);
    }
    for (int i = 0; i < MEMBERS; i++) {
        pthread_join(threads[i], NULL);
    }
    pthread_barrier_destroy(&barrier);
}

TEST(a_team_gets_the_result_of_one_process) {
    const grid m = plant(problem, NULL);
    ranksplit_result *alone = solve(m, default_settings());
    const ranksplit_info *expected = ranksplit_result_info(alone);
    const grid l = read_part(alone, RANKSPLIT_LOW_RANK);
    deal_rows(m);
    run_team();
    for (int i = 0; i < MEMBERS; i++) {
        assert_int_equal(members[i].error, RANKSPLIT_OK);
        const ranksplit_info *info = ranksplit_result_info(members[i].result);
        assert_int_equal(info->iterations, expected->iterations);
        assert_int_equal(info->missing, expected->missing);
        assert_near(info->noise / expected->noise, 1, 1e-9);
        assert_near(info->objective / expected->objective, 1, 1e-9);
        const grid share = read_part(members[i].result, RANKSPLIT_LOW_RANK);
        for (int at = 0; at < grid_size(share); at++) {
            assert_near(share.at[at],
                        l.at[first_rows[i] + at % share.rows + at / share.rows * m.rows], 1e-9);
        }
        free(share.at);
        ranksplit_result_free(members[i].result);
    }
    ranksplit_result_free(alone);
    free(l.at);
    free(m.at);
}

TEST(an_excerpt_joins_the_rows_of_all_members) {
    const grid m = plant(problem, NULL);
    deal_rows(m);
    run_team();
    const int rank = (int)ranksplit_result_info(members[0].result)->rank;
    const grid u = new_grid(m.rows, rank);
    const grid expected = new_grid(m.rows, 2);
    const int64_t columns[] = {7, 30};
    for (int i = 0; i < MEMBERS; i++) {
        const grid l = read_part(members[i].result, RANKSPLIT_LOW_RANK);
        const grid own_u = new_grid(l.rows, rank);
        assert_int_equal(ranksplit_result_factors(members[i].result, own_u.at, NULL, NULL),
                         RANKSPLIT_OK);
        for (int at = 0; at < grid_size(own_u); at++) {
            u.at[first_rows[i] + at % l.rows + at / l.rows * m.rows] = own_u.at[at];
        }
        for (int at = 0; at < 2 * l.rows; at++) {
            expected.at[first_rows[i] + at % l.rows + at / l.rows * m.rows] =
                l.at[at % l.rows + columns[at / l.rows] * l.rows];
        }
        free(l.at);
        free(own_u.at);
    }
    ranksplit_matrix picked = as_matrix((grid){m.rows, 2, m.at + columns[0] * m.rows});
    picked.stride = (columns[1] - columns[0]) * m.rows;
    ranksplit_result *excerpt = NULL;
    assert_int_equal(
        ranksplit_result_excerpt(members[0].result, &picked, NULL, u.at, &excerpt, NULL),
        RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(
        ranksplit_result_excerpt(members[0].result, &picked, columns, u.at, &excerpt, NULL),
        RANKSPLIT_OK);
    for (int i = 0; i < MEMBERS; i++) {
        ranksplit_result_free(members[i].result);
    }
    assert_near(low_rank_error(excerpt, expected), 0, 1e-14);
    ranksplit_result_free(excerpt);
    free(m.at);
    free(u.at);
    free(expected.at);
}

static void check_failure_of(int culprit, ranksplit_error error, const char *words) {
    run_team();
    for (int i = 0; i < MEMBERS; i++) {
        assert_int_equal(members[i].error, i == culprit ? error : RANKSPLIT_ERROR_TEAM);
        assert_null(members[i].result);
    }
    assert_non_null(strstr(members[culprit].message.text, words));
}

TEST(one_failure_ends_all) {
    const grid m = plant(problem, NULL);
    deal_rows(m);
    members[2].settings.memory_limit = 1000;
    check_failure_of(2, RANKSPLIT_ERROR_MEMORY, "memory limit");
    deal_rows(m);
    members[0].matrix.cols--;
    check_failure_of(0, RANKSPLIT_ERROR_TEAM, "disagree");
    deal_rows(m);
    members[1].settings.sparse_weight = 0.5;
    check_failure_of(1, RANKSPLIT_ERROR_TEAM, "disagree");
    deal_rows(m);
    m.at[100] = INFINITY;
    check_failure_of(1, RANKSPLIT_ERROR_INFINITE, "row 101, column 1");
    free(m.at);
}

static int cancel(const ranksplit_progress *progress, void *context) {
    (void)context;
    return progress->iteration == 2;
}

TEST(one_cancellation_stops_all) {
    const grid m = plant(problem, NULL);
    deal_rows(m);
    members[1].settings.progress = cancel;
    run_team();
    for (int i = 0; i < MEMBERS; i++) {
        assert_int_equal(members[i].error, RANKSPLIT_OK);
        assert_int_equal(ranksplit_result_info(members[i].result)->status, RANKSPLIT_INTERRUPTED);
        ranksplit_result_free(members[i].result);
    }
    free(m.at);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_team_gets_the_result_of_one_process),
        cmocka_unit_test(an_excerpt_joins_the_rows_of_all_members),
        cmocka_unit_test(one_failure_ends_all),
        cmocka_unit_test(one_cancellation_stops_all),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
