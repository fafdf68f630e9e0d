#include "fixtures.h"

double uniform(uint64_t *seed) {
    return (random_below(seed, 1 << 30) + 0.5) / (1 << 30);
}

double normal(uint64_t *seed) {
    const double radius = sqrt(-2 * log(uniform(seed)));
    return radius * cos(2 * acos(-1) * uniform(seed));
}

static double *zeros(int count) {
    double *values = calloc((size_t)count + 1, sizeof *values);
    assert_non_null(values);
    return values;
}

table plant(recipe r) {
    const int size = r.rows * r.cols;
    const table t = {r.rows, r.cols, size, zeros(size), zeros(size), zeros(size)};
    uint64_t seed = 7;
    double *loadings = zeros(r.cols);
    for (int k = 0; k < r.rank; k++) {
        for (int j = 0; j < r.cols; j++) {
            loadings[j] = normal(&seed);
        }
        for (int i = 0; i < r.rows; i++) {
            const double weight = normal(&seed);
            for (int j = 0; j < r.cols; j++) {
                t.clean[i * r.cols + j] += weight * loadings[j];
            }
        }
    }
    free(loadings);
    for (int at = 0; at < size; at++) {
        const double draw = uniform(&seed);
        const double fault = (3 + 7 * uniform(&seed)) * (random_below(&seed, 2) ? 1 : -1);
        t.faults[at] = draw < r.fault_share ? fault : 0;
        t.cells[at] =
            draw > 1 - r.missing_share ? NAN : t.clean[at] + t.faults[at] + r.noise * normal(&seed);
    }
    return t;
}

ranksplit_matrix as_matrix(table t) {
    return (ranksplit_matrix){sizeof(ranksplit_matrix), t.cells, RANKSPLIT_DOUBLE,
                              RANKSPLIT_ROW_MAJOR,      t.rows,  t.cols};
}

outcome refit(table t, int64_t rank, int threads) {
    ranksplit_settings solver;
    ranksplit_default_settings(&solver, sizeof solver);
    solver.threads = threads;
    const ranksplit_refit_settings settings = {sizeof settings, rank, &solver};
    const ranksplit_matrix matrix = as_matrix(t);
    outcome o = {.parts = {sizeof o.parts, zeros(t.size), zeros(t.size), zeros(t.size),
                           zeros(t.size), zeros(t.size), zeros(t.rows)}};
    assert_int_equal(ranksplit_refit_table(&matrix, &settings, &o.refit, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_refit_split(o.refit, &matrix, &o.parts, NULL), RANKSPLIT_OK);
    o.info = ranksplit_refit_get_info(o.refit);
    return o;
}

double rms_difference(const double *a, const double *b, int count) {
    double squares = 0;
    for (int at = 0; at < count; at++) {
        squares += (a[at] - b[at]) * (a[at] - b[at]);
    }
    return sqrt(squares / count);
}

void release(table t, outcome o) {
    double *const arrays[] = {t.cells,           t.clean,       t.faults,       o.parts.low_rank,
                              o.parts.sparse,    o.parts.noise, o.parts.filled, o.parts.cell_scores,
                              o.parts.row_scores};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        free(arrays[k]);
    }
    ranksplit_refit_free(o.refit);
}
