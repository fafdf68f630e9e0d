/* The plain back end that the others are tested against: whole matrices in double precision, a
 * full SVD each step, and one line for each update of the method. */
#include <cblas.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/prox.h"
#include "src/backend/backend.h"
#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"

typedef struct entry {
    double m, weight; /* a missing entry has m = 0 and weight = 0; else the weight is rho */
    double s, z, c;
    double y, w; /* multipliers of L + S + Z = M and of L = C */
} entry;

typedef struct reference {
    const rs_problem *problem;
    int64_t size;
    entry *entries;
    double *l, *x, *u; /* rows x cols */
    double *values, *vt;
    rs_effort effort;
} reference;

static ranksplit_error create(const rs_problem *problem, ranksplit_message *message, void **state) {
    (void)message;
    const int64_t rows = problem->matrix.rows;
    const int64_t cols = problem->matrix.cols;
    reference *r = *state = rs_allocate_zeros(1, 1, sizeof *r);
    if (r == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    r->problem = problem;
    r->size = rows * cols;
    r->entries = rs_allocate_zeros(rows, cols, sizeof(entry));
    r->l = rs_allocate_zeros(rows, cols, sizeof(double));
    r->x = rs_allocate(rows, cols, sizeof(double));
    r->u = rs_allocate(rows, cols, sizeof(double));
    r->values = rs_allocate(cols, 1, sizeof(double));
    r->vt = rs_allocate(cols, cols, sizeof(double));
    if (!r->entries || !r->l || !r->x || !r->u || !r->values || !r->vt) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t i = 0; i < r->size; i++) {
        const double m = rs_view_entry(&problem->matrix, i % rows, i / rows);
        r->l[i] = problem->baseline[i % rows];
        if (!isnan(m)) {
            r->entries[i].m = m * problem->objective.scale;
            r->entries[i].weight = problem->objective.sparse_weight;
        }
    }
    return RANKSPLIT_OK;
}

/* Luo's (1.7), after L: each block in turn, then the multipliers. */
static void gauss_seidel_step(const rs_objective *objective, const rs_step *step, double l,
                              entry *e) {
    const double beta = step->penalty;
    const double alpha = step->dual_step * beta;
    e->s = rs_soft_threshold(e->m - l - e->z + e->y / beta, e->weight / beta);
    e->z = rs_frobenius_prox(e->m - l - e->s + e->y / beta, beta * objective->noise_width);
    e->y += alpha * (e->m - l - e->s - e->z);
    if (objective->nonneg) {
        e->c = rs_project_nonnegative(l - e->w / beta);
        e->w += alpha * (e->c - l);
    }
}

/* Minimises rho |S| + lambda Z^2 + beta (C - goal)^2 / 2 over S + Z + C = M, and C >= 0. */
static void grouped_minimise(const rs_objective *objective, double beta, double goal, entry *e) {
    const double mu = objective->noise_width;
    e->s = rs_soft_threshold(e->m - goal, e->weight * (mu + 1 / beta));
    e->z = rs_frobenius_prox(e->m - goal - e->s, beta * mu);
    e->c = e->m - e->s - e->z;
    e->y = beta * (e->c - goal);
    e->w = 0;
    if (objective->nonneg && e->c <= 0) {
        e->c = 0;
        e->s = rs_soft_threshold(e->m, e->weight * mu);
        e->z = e->m - e->s;
        e->y = fmin(rs_clip(e->m / fmax(mu, 1e-30), e->weight), -beta * goal);
        e->w = -beta * goal - e->y;
    }
}

/* The blocks around the baseline, with the multipliers of outliers at their bound. */
static void start(const rs_objective *objective, const rs_step *step, double l, entry *e) {
    const double y = rs_clip((e->m - l) * step->first_gain, e->weight);
    grouped_minimise(objective, step->penalty, l - y / step->penalty, e);
    if (!objective->grouped) {
        e->y =
            rs_clip((e->m - l + y / step->penalty) / (objective->noise_width + 1 / step->penalty),
                    e->weight);
        e->w = 0;
    }
}

static void grouped_step(const rs_objective *objective, const rs_step *step, double l, entry *e) {
    const double relaxed = step->dual_step * l + (1 - step->dual_step) * e->c;
    grouped_minimise(objective, step->penalty, relaxed - (e->y + e->w) / step->penalty, e);
}

static double target(const rs_objective *objective, double beta, const entry *e) {
    const double fit = e->m - e->s - e->z + (rs_constraints(objective) == 2 ? e->c : 0);
    return (fit + (e->y + e->w) / beta) / rs_constraints(objective);
}

/* The subgradient of the nuclear norm at L: what thresholding took off X, over the threshold. */
static double subgradient(const rs_objective *objective, double beta, double l, const entry *e) {
    return rs_constraints(objective) * beta * (target(objective, beta, e) - l);
}

typedef struct dual {
    double y, w;
} dual;

/* The subgradient, moved to where |Y| <= rho, W >= 0, and W = 0 unless C = 0. */
static dual dual_point(const rs_objective *objective, double g, const entry *e) {
    if (!objective->nonneg || e->c > 0) {
        return (dual){rs_clip(g, e->weight), 0};
    }
    const double slope_at_zero = rs_clip(e->m / fmax(objective->noise_width, 1e-30), e->weight);
    return (dual){fmin(rs_clip(g, e->weight), slope_at_zero), fmax(g - slope_at_zero, 0)};
}

/* Of L, which came from the blocks in e. Returns Y + W. */
static double measure(const rs_objective *objective, double beta, double l, const entry *e,
                      rs_sums *sums) {
    const double feasible = objective->nonneg ? fmax(l, 0) : l;
    const double misfit = e->weight > 0 ? e->m - feasible : 0;
    const double s = rs_soft_threshold(misfit, e->weight * objective->noise_width);
    const double g = subgradient(objective, beta, l, e);
    const dual d = dual_point(objective, g, e);
    sums->of[RS_SUM_SPARSE] += fabs(s);
    sums->of[RS_SUM_NOISE] += pow(misfit - s, 2);
    sums->of[RS_SUM_MISFIT] += fabs(misfit);
    sums->of[RS_SUM_NONZEROS] += fabs(s) > objective->negligible;
    sums->of[RS_SUM_NEGATIVE] += pow(feasible - l, 2);
    sums->of[RS_SUM_DUAL_LINEAR] += d.y * e->m;
    sums->of[RS_SUM_DUAL_SQUARE] += d.y * d.y;
    sums->of[RS_SUM_NUCLEAR] += g * l;
    sums->of[RS_SUM_CLIPPED] += pow(d.y + d.w - g, 2);
    return d.y + d.w;
}

static void measure_violation(const rs_objective *objective, double l, const entry *e,
                              rs_sums *sums) {
    sums->of[RS_SUM_VIOLATION] += pow(e->m - l - e->s - e->z, 2);
    sums->of[RS_SUM_VIOLATION] += rs_constraints(objective) == 2 ? pow(e->c - l, 2) : 0;
}

static void measure_move(const rs_objective *objective, const entry *a, const entry *b,
                         rs_sums *sums) {
    sums->of[RS_SUM_DUAL_MOVE] += pow(b->y + b->w - a->y - a->w, 2);
    sums->of[RS_SUM_PRIMAL_MOVE] += pow(b->s + b->z - a->s - a->z, 2);
    sums->of[RS_SUM_PRIMAL_MOVE] += rs_constraints(objective) == 2 ? pow(b->c - a->c, 2) : 0;
}

static ranksplit_error update(void *state, const rs_step *step, rs_sums *sums) {
    reference *r = state;
    const rs_objective *objective = &r->problem->objective;
    *sums = (rs_sums){{0}};
    for (int64_t i = 0; i < r->size; i++) {
        entry *e = &r->entries[i];
        if (step->first) {
            start(objective, step, r->l[i], e);
        }
        const entry before = *e;
        if (!step->first) {
            (objective->grouped ? grouped_step : gauss_seidel_step)(objective, step, r->l[i], e);
        }
        measure(objective, step->penalty, r->l[i], &before, sums);
        measure_violation(objective, r->l[i], e, sums);
        measure_move(objective, &before, e, sums);
        r->x[i] = target(objective, step->next_penalty, e);
    }
    r->effort.bytes += (double)r->size * (2 * sizeof(entry) + 2 * sizeof(double));
    return RANKSPLIT_OK;
}

static ranksplit_error shrink(void *state, double level, rs_spectrum *spectrum) {
    reference *r = state;
    const int rows = (int)r->problem->matrix.rows;
    const int cols = (int)r->problem->matrix.cols;
    RS_TRY(rs_svd(r->problem->matrix.rows, cols, r->x, r->u, r->values, r->vt));
    *spectrum = (rs_spectrum){0};
    for (int64_t j = 0; j < cols; j++) {
        r->values[j] = rs_soft_threshold(r->values[j], level);
        spectrum->rank += r->values[j] > 0;
        spectrum->nuclear_norm += r->values[j];
        for (int64_t i = j * rows; i < (j + 1) * rows; i++) {
            r->x[i] = r->u[i] * r->values[j];
        }
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, cols, cols, 1, r->x, rows, r->vt,
                cols, 0, r->l, rows);
    r->effort.flops += 8.0 * (double)r->size * cols; /* 6 for a thin SVD, by QR */
    return RANKSPLIT_OK;
}

static ranksplit_error certify(void *state, const rs_step *step, rs_sums *sums, double *dual_norm) {
    reference *r = state;
    const rs_view *matrix = &r->problem->matrix;
    *sums = (rs_sums){{0}};
    for (int64_t i = 0; i < r->size; i++) {
        r->x[i] = measure(&r->problem->objective, step->penalty, r->l[i], &r->entries[i], sums);
        measure_violation(&r->problem->objective, r->l[i], &r->entries[i], sums);
    }
    double *values = rs_allocate_zeros(matrix->cols, 1, sizeof(double));
    if (values == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const ranksplit_error error = rs_svd(matrix->rows, matrix->cols, r->x, NULL, values, NULL);
    *dual_norm = values[0];
    free(values);
    return error;
}

static ranksplit_error finish(void *state, rs_factors *factors, rs_effort *effort) {
    reference *r = state;
    *effort = r->effort;
    const int64_t cols = r->problem->matrix.cols;
    factors->left = r->u;
    r->u = NULL;
    memcpy(factors->values, r->values, factors->rank * sizeof(double));
    for (int64_t j = 0; j < factors->rank; j++) {
        cblas_dcopy((int)cols, r->vt + j, (int)cols, factors->right + j * cols, 1);
    }
    return RANKSPLIT_OK;
}

static void destroy(void *state) {
    reference *r = state;
    if (r != NULL) {
        free(r->entries);
        free(r->l);
        free(r->x);
        free(r->u);
        free(r->values);
        free(r->vt);
        free(r);
    }
}

static double footprint(const rs_problem *problem, int64_t rank) {
    (void)rank;
    const double cols = (double)problem->matrix.cols;
    const double lapack =
        8 * cols * (cols + 128) + (double)problem->matrix.rows * (cols + 64); /* doubles, with V */
    return (double)problem->matrix.rows * cols * (sizeof(entry) + 3 * sizeof(double)) +
           lapack * sizeof(double);
}

const rs_backend rs_reference_backend = {create, update,  shrink,   certify,
                                         finish, destroy, footprint};
