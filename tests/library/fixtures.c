#include "fixtures.h"

#include <cblas.h>
#include <lapacke.h>

grid new_grid(int rows, int cols) {
    const grid g = {rows, cols, calloc((size_t)rows * cols + 1, sizeof(double))};
    if (g.at == NULL) {
        abort();
    }
    return g;
}

int grid_size(grid g) {
    return g.rows * g.cols;
}

grid transposed(grid g) {
    const grid t = new_grid(g.cols, g.rows);
    for (int i = 0; i < grid_size(g); i++) {
        t.at[i / g.rows + i % g.rows * g.cols] = g.at[i];
    }
    return t;
}

double uniform(uint64_t *seed) {
    return (random_below(seed, 1 << 30) + 0.5) / (1 << 30);
}

static double normal(uint64_t *seed) {
    const double radius = sqrt(-2 * log(uniform(seed)));
    return radius * cos(2 * acos(-1) * uniform(seed));
}

grid plant(recipe r, grid *low_rank) {
    const grid factors = new_grid(r.rows + r.cols, r.rank);
    for (int i = 0; i < grid_size(factors); i++) {
        factors.at[i] = normal(&r.seed);
    }
    const grid l = new_grid(r.rows, r.cols);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, r.rows, r.cols, r.rank,
                1 / fmax(r.rows, r.cols), factors.at, factors.rows, factors.at + r.rows,
                factors.rows, 0, l.at, r.rows);
    free(factors.at);
    const grid m = new_grid(r.rows, r.cols);
    for (int i = 0; i < grid_size(m); i++) {
        l.at[i] += r.offset;
        m.at[i] = l.at[i] + (r.noise > 0 ? r.noise * normal(&r.seed) : 0);
        const double lot = uniform(&r.seed);
        if (lot < r.outlier_share) {
            m.at[i] += lot < r.outlier_share / 2 ? r.outlier_size : -r.outlier_size;
        } else if (lot > 1 - r.missing_share) {
            m.at[i] = NAN;
        }
    }
    if (low_rank != NULL) {
        *low_rank = l;
    } else {
        free(l.at);
    }
    return m;
}

grid shadowed_faces(int rows, int cols) {
    const grid m = plant((recipe){rows, cols, 2, .noise = 0.002, .offset = 0.01}, NULL);
    for (int i = 0; i < grid_size(m); i++) {
        m.at[i] = fmax(m.at[i], 0);
    }
    return m;
}

ranksplit_matrix as_matrix(grid g) {
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .data = g.at,
                              .type = RANKSPLIT_DOUBLE,
                              .rows = g.rows,
                              .cols = g.cols};
}

ranksplit_settings default_settings(void) {
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.backend = RANKSPLIT_BACKEND_CPU;
    return settings;
}

ranksplit_result *solve_matrix(ranksplit_matrix matrix, ranksplit_settings settings) {
    ranksplit_result *result = NULL;
    ranksplit_message message;
    if (ranksplit_decompose(&matrix, &settings, &result, &message) != RANKSPLIT_OK) {
        fail_msg("%s", message.text);
    }
    return result;
}

ranksplit_result *solve(grid g, ranksplit_settings settings) {
    return solve_matrix(as_matrix(g), settings);
}

grid read_part(const ranksplit_result *result, ranksplit_part part) {
    const ranksplit_info *info = ranksplit_result_info(result);
    const grid g = new_grid((int)info->rows, (int)info->cols);
    const ranksplit_block all = {.struct_size = sizeof all,
                                 .data = g.at,
                                 .type = RANKSPLIT_DOUBLE,
                                 .rows = g.rows,
                                 .cols = g.cols};
    assert_int_equal(ranksplit_result_block(result, part, &all), RANKSPLIT_OK);
    return g;
}

double low_rank_error(const ranksplit_result *result, grid expected) {
    const grid l = read_part(result, RANKSPLIT_LOW_RANK);
    assert_int_equal(l.rows, expected.rows);
    assert_int_equal(l.cols, expected.cols);
    cblas_daxpy(grid_size(l), -1, expected.at, 1, l.at, 1);
    const double distance = cblas_dnrm2(grid_size(l), l.at, 1);
    free(l.at);
    return distance == 0 ? 0 : distance / cblas_dnrm2(grid_size(expected), expected.at, 1);
}

void singular_values(grid g, double *values) {
    const grid copy = transposed(g);
    assert_int_equal(LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'N', copy.rows, copy.cols, copy.at, copy.rows,
                                    values, NULL, 1, NULL, 1),
                     0);
    free(copy.at);
}
