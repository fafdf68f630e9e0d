/* The engine gets a block for each of L, S and Z, with the constraint L + S + Z = M, and for nonneg
 * a block C >= 0 with L - C = 0. The driver expects a back end to shrink L and to update the rest
 * in two calls. The engine's sweep cannot be cut in two, so shrink runs all of it, and update only
 * measures. */
#include "src/admm/decompose_backend.h"

#include <limits.h>
#include <stdlib.h>

#include "kernels/entry.h"
#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/message.h"

enum {
    /* Acceleration halves Jacobi's iterations, but triples its memory. */
    JACOBI_MEMORY = 5,
    MOST_ACCELERATED_ENTRIES = 1 << 18
};

static int memory_for(const rs_problem *problem, ranksplit_scheme scheme) {
    const bool small = problem->matrix.rows * problem->matrix.cols <= MOST_ACCELERATED_ENTRIES;
    return scheme == RANKSPLIT_SCHEME_JACOBI && small ? JACOBI_MEMORY : 0;
}

typedef struct state {
    const rs_problem *problem;
    ranksplit_scheme scheme;
    ranksplit_admm *admm;
    int64_t size;
    double *m, *weights;   /* a missing entry has 0 in both */
    double *l, *s, *z, *c; /* the engine's blocks; NULL where the objective has none */
    double *y, *w;         /* the multipliers of L + S + Z = M and of L = C */
    double *last_fit, *last_c, *last_multiplier; /* S + Z, C and Y + W at the last update */
} state;

static double *add_block(state *e, const ranksplit_term *term, int constraint, double sign) {
    const int block = ranksplit_admm_add_block(e->admm, e->size);
    ranksplit_admm_add_term(e->admm, block, term);
    ranksplit_admm_couple(e->admm, constraint, block, RANKSPLIT_OPERATOR(IDENTITY, .scale = sign));
    return ranksplit_admm_block(e->admm, block);
}

static ranksplit_error create(const rs_problem *problem, ranksplit_scheme scheme,
                              ranksplit_message *message, void **out) {
    const rs_objective *objective = &problem->objective;
    const int64_t rows = problem->matrix.rows;
    const int64_t size = rows * problem->matrix.cols;
    state *e = *out = rs_allocate_zeros(1, 1, sizeof *e);
    if (e == NULL || size > INT_MAX) {
        return e == NULL ? RANKSPLIT_ERROR_MEMORY : RANKSPLIT_ERROR_TOO_LARGE;
    }
    *e = (state){problem, scheme, ranksplit_admm_create(), size, .m = rs_new_vector(5 * size)};
    if (e->m == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    e->weights = e->m + size;
    e->last_fit = e->m + 2 * size;
    e->last_c = e->m + 3 * size;
    e->last_multiplier = e->m + 4 * size;
    for (int64_t i = 0; i < size; i++) {
        const double m = rs_view_entry(&problem->matrix, i % rows, i / rows);
        e->m[i] = isnan(m) ? 0 : m * objective->scale;
        e->weights[i] = isnan(m) ? 0 : objective->sparse_weight;
    }
    const int sum = ranksplit_admm_add_constraint(e->admm, size, RANKSPLIT_EQUAL, e->m);
    e->y = ranksplit_admm_multipliers(e->admm, sum);
    e->l = add_block(e, RANKSPLIT_TERM(NUCLEAR_NORM, .weight = 1, .rows = rows), sum, 1);
    e->s = add_block(e, RANKSPLIT_TERM(L1, .weight = 1, .vector = e->weights), sum, 1);
    if (objective->noise_width > 0) {
        e->z = add_block(e, RANKSPLIT_TERM(SQUARED_NORM, .weight = 0.5 / objective->noise_width),
                         sum, 1);
    }
    if (objective->nonneg) {
        const int copy = ranksplit_admm_add_constraint(e->admm, size, RANKSPLIT_EQUAL, NULL);
        ranksplit_admm_couple(e->admm, copy, 0, RANKSPLIT_OPERATOR(IDENTITY));
        e->w = ranksplit_admm_multipliers(e->admm, copy);
        e->c = add_block(e, RANKSPLIT_TERM(NONNEGATIVE), copy, -1);
    }
    return rs_admm_check(e->admm, message);
}

static ranksplit_error create_jacobi(const rs_problem *problem, ranksplit_message *message,
                                     void **out) {
    return create(problem, RANKSPLIT_SCHEME_JACOBI, message, out);
}

static ranksplit_error create_proximal(const rs_problem *problem, ranksplit_message *message,
                                       void **out) {
    return create(problem, RANKSPLIT_SCHEME_PROXIMAL, message, out);
}

static ranksplit_error start(state *e, const rs_step *step) {
    const rs_constants k = rs_make_constants(&e->problem->objective, step);
    for (int64_t i = 0; i < e->size; i++) {
        e->l[i] = e->problem->baseline[i % e->problem->matrix.rows];
        const rs_blocks b =
            rs_first_blocks(&k, e->c != NULL, (rs_datum){e->m[i], e->weights[i]}, e->l[i]);
        e->s[i] = b.s;
        e->y[i] = b.y;
        if (e->z != NULL) {
            e->z[i] = b.z;
        }
        if (e->c != NULL) {
            e->c[i] = b.c;
        }
    }
    /* The driver sets the penalty. The SVD is nearly all the work, so BLAS has the threads. */
    const ranksplit_admm_settings settings = {.scheme = e->scheme,
                                              .threads = 1,
                                              .penalty = step->penalty,
                                              .dual_step =
                                                  step->dual_step != 1 ? step->dual_step : 0,
                                              .acceleration = memory_for(e->problem, e->scheme),
                                              .tol = 1};
    return rs_admm_start(e->admm, &settings, 0, NULL);
}

static double entry_of(const double *array, int64_t i) {
    return array != NULL ? array[i] : 0;
}

/* Fills the sums that the driver reads. Moves are measured from the last call that was steering.
 * Writes Y + W to dual_point, unless that is NULL. */
static void measure(state *e, const rs_step *step, bool steering, rs_sums *sums,
                    double *dual_point) {
    const rs_constants k = rs_make_constants(&e->problem->objective, step);
    const double *subgradient = e->admm->blocks[0]->subgradient;
    *sums = (rs_sums){{0}};
    for (int64_t i = 0; i < e->size; i++) {
        const rs_datum m = {e->m[i], e->weights[i]};
        const double fit = e->s[i] + entry_of(e->z, i);
        const double c = entry_of(e->c, i);
        const double multiplier = e->y[i] + entry_of(e->w, i);
        const rs_outcome out = {
            .subgradient = subgradient[i],
            .at_bound = e->c != NULL && c <= 0,
            .violation = rs_square(m.value - e->l[i] - fit) + (e->c ? rs_square(c - e->l[i]) : 0),
            .dual_move = rs_square(multiplier - e->last_multiplier[i]),
            .primal_move = rs_square(fit - e->last_fit[i]) + rs_square(c - e->last_c[i])};
        rs_measure(&k, m, e->l[i], out, sums->of, 1);
        if (dual_point != NULL) {
            dual_point[i] = rs_dual_point(m, out);
        }
        if (steering) {
            e->last_fit[i] = fit;
            e->last_c[i] = c;
            e->last_multiplier[i] = multiplier;
        }
    }
}

static ranksplit_error update(void *self, const rs_step *step, rs_sums *sums) {
    state *e = self;
    if (step->first) {
        RS_TRY(start(e, step));
    }
    measure(e, step, step->steering, sums, NULL);
    rs_control_set_penalty(e->admm, step->next_penalty);
    return RANKSPLIT_OK;
}

static ranksplit_error shrink(void *self, double level, rs_spectrum *spectrum) {
    (void)level; /* it follows from the penalty */
    state *e = self;
    RS_TRY(rs_admm_advance(e->admm));
    const rs_block *l = e->admm->blocks[0];
    *spectrum =
        (rs_spectrum){.rank = l->nonsmooth.spectral.rank, .nuclear_norm = l->nonsmooth_value};
    return e->admm->halted ? RANKSPLIT_ERROR_NUMERIC : RANKSPLIT_OK;
}

static ranksplit_error certify(void *self, const rs_step *step, rs_sums *sums, double *dual_norm) {
    state *e = self;
    const rs_view *matrix = &e->problem->matrix;
    const rs_block *l = e->admm->blocks[0]; /* whose workspace is idle between steps */
    measure(e, step, false, sums, l->work);
    RS_TRY(rs_svd(matrix->rows, matrix->cols, l->work, NULL, l->spare, NULL));
    *dual_norm = l->spare[0];
    return RANKSPLIT_OK;
}

static ranksplit_error finish(void *self, rs_factors *factors, rs_effort *effort) {
    state *e = self;
    rs_spectral *spectral = &e->admm->blocks[0]->nonsmooth.spectral;
    const int64_t cols = e->problem->matrix.cols;
    effort->flops = 8.0 * (double)e->size * (double)(cols * e->admm->info.iterations);
    factors->left = spectral->u;
    spectral->u = NULL;
    rs_copy(factors->rank, spectral->values, factors->values);
    for (int64_t j = 0; j < factors->rank; j++) {
        cblas_dcopy((int)cols, spectral->vt + j, (int)cols, factors->right + j * cols, 1);
    }
    return RANKSPLIT_OK;
}

static void destroy(void *self) {
    state *e = self;
    if (e != NULL) {
        ranksplit_admm_free(e->admm);
        free(e->m);
        free(e);
    }
}

static double footprint(const rs_problem *problem, int memory) {
    const double cols = (double)problem->matrix.cols;
    const int blocks = 3 + problem->objective.nonneg;
    const int constraints = 1 + problem->objective.nonneg;
    const int recalled = memory > 0 ? (4 + 2 * memory) * (blocks + constraints) : 0;
    const int own = 5 + 2 + 1; /* in the state, for the SVD, and for Z's term */
    const double matrices = own + 5 * blocks + 4 * constraints + recalled;
    return (matrices * (double)problem->matrix.rows + 8 * (cols + 128)) * cols * sizeof(double);
}

static double footprint_jacobi(const rs_problem *problem, int64_t rank) {
    (void)rank;
    return footprint(problem, memory_for(problem, RANKSPLIT_SCHEME_JACOBI));
}

static double footprint_proximal(const rs_problem *problem, int64_t rank) {
    (void)rank;
    return footprint(problem, 0);
}

const rs_backend *rs_engine_backend(ranksplit_scheme scheme) {
    static const rs_backend jacobi = {create_jacobi, update,  shrink,          certify,
                                      finish,        destroy, footprint_jacobi};
    static const rs_backend proximal = {create_proximal,   update, shrink, certify, finish, destroy,
                                        footprint_proximal};
    return scheme == RANKSPLIT_SCHEME_JACOBI     ? &jacobi
           : scheme == RANKSPLIT_SCHEME_PROXIMAL ? &proximal
                                                 : NULL;
}
