/* The graphical model as three blocks: the precision matrix R, which has the log-determinant, and S
 * and L, with R - S + L = 0. It is solved for the correlations, with the weights scaled so that the
 * solution stays the same. The variables' units then do not slow the iteration. */
#include "ranksplit/graph.h"

#include <limits.h>
#include <omp.h>
#include <stdlib.h>

#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"
#include "src/admm/graph/certificate.h"
#include "src/admm/graph/correlation.h"
#include "src/base/lapack.h"
#include "src/base/matrix.h"
#include "src/base/structs.h"

enum {
    PRECISION, /* the blocks */
    SPARSE,
    LOW_RANK
};

enum {
    LEAST_THREADED = 400, /* variables; for fewer, waking threads costs more than it saves */
    FIRST_CHECK = 6,      /* iterations */
    MEMORY = 5            /* of Anderson acceleration */
};

static const double first_penalty = 0.3;

typedef struct solution {
    ranksplit_graph_result result;
    ranksplit_admm_info info;
    double parts[]; /* S, then L */
} solution;

typedef struct run {
    ranksplit_admm_settings settings;
    double start;
    rs_graph_model model;
    double *deviations;
    double offset; /* from the objective for the correlations to the caller's */
    ranksplit_admm *admm;
    solution *out;
} run;

static ranksplit_error set_weights(run *r, const ranksplit_graph_problem *problem, int64_t rows,
                                   ranksplit_message *message) {
    const int64_t p = r->model.p;
    const double *deviations = problem->standardize ? NULL : r->deviations;
    const double variance = deviations != NULL ? rs_dot(p, deviations, deviations) / (double)p : 1;
    const double log_p = log(fmax(2, (double)p));
    const double samples = !problem->is_covariance ? (double)rows
                           : problem->samples > 0  ? (double)problem->samples
                                                   : 100 * log_p;
    ranksplit_graph_result *result = &r->out->result;
    /* Sampling noise reaches 2 sqrt(log p / n) in an entry, and about 2 sqrt(p / n) in norm. */
    result->sparse_weight =
        problem->sparse_weight > 0 ? problem->sparse_weight : 2 * variance * sqrt(log_p / samples);
    result->trace_weight = problem->trace_weight > 0 ? problem->trace_weight
                                                     : 3 * variance * sqrt((double)p / samples);
    for (int64_t j = 0; j < p; j++) {
        const double unit = rs_weight_at(deviations, j);
        for (int64_t i = 0; i < p; i++) {
            r->model.sparse_weights[i + j * p] =
                i != j || problem->penalize_diagonal
                    ? result->sparse_weight / (unit * rs_weight_at(deviations, i))
                    : 0;
        }
        r->model.trace_weights[j + j * p] = result->trace_weight / (unit * unit);
        RS_REQUIRE(isnormal(r->model.trace_weights[j + j * p]) &&
                       rs_all_finite(p, r->model.sparse_weights + j * p),
                   "the weights are out of all scale with the variance of column %lld (from 1)",
                   (long long)j + 1);
        r->offset += 2 * log(unit);
    }
    return RANKSPLIT_OK;
}

static ranksplit_admm *split(const rs_graph_model *m) {
    const int64_t size = m->p * m->p;
    ranksplit_admm *admm = ranksplit_admm_create();
    const int sum = ranksplit_admm_add_constraint(admm, size, RANKSPLIT_EQUAL, NULL);
    for (int block = PRECISION; block <= LOW_RANK; block++) {
        double *start = ranksplit_admm_block(admm, ranksplit_admm_add_block(admm, size));
        ranksplit_admm_couple(admm, sum, block,
                              RANKSPLIT_OPERATOR(IDENTITY, .scale = block == SPARSE ? -1 : 1));
        for (int64_t j = 0; start != NULL && block != LOW_RANK && j < m->p; j++) {
            start[j + j * m->p] = 1;
        }
    }
    ranksplit_admm_add_term(admm, PRECISION, RANKSPLIT_TERM(NEG_LOG_DET, .weight = 1));
    ranksplit_admm_add_term(admm, PRECISION, RANKSPLIT_TERM(LINEAR, .vector = m->correlation));
    ranksplit_admm_add_term(admm, SPARSE,
                            RANKSPLIT_TERM(L1, .weight = 1, .vector = m->sparse_weights));
    ranksplit_admm_add_term(admm, LOW_RANK, RANKSPLIT_TERM(PSD_TRACE));
    ranksplit_admm_add_term(admm, LOW_RANK, RANKSPLIT_TERM(LINEAR, .vector = m->trace_weights));
    return admm;
}

/* Puts a feasible S and L in the solution, with their bounds. */
static ranksplit_error certify(run *r) {
    const rs_graph_model *m = &r->model;
    const int64_t size = m->p * m->p;
    rs_block *const *blocks = r->admm->blocks;
    double *sparse = r->out->parts;
    double *low_rank = sparse + size;
    rs_copy(size, blocks[SPARSE]->point, sparse);
    rs_mirror_upper(m->p, sparse);
    rs_copy(size, blocks[LOW_RANK]->point, low_rank);
    r->out->result.rank = blocks[LOW_RANK]->nonsmooth.spectral.rank;
    double objective = rs_graph_objective(m, sparse, low_rank);
    if (!isfinite(objective)) { /* early on; the diagonal model is always feasible */
        rs_copy(2 * size, NULL, sparse);
        for (int64_t j = 0; j < m->p; j++) {
            sparse[j + j * m->p] = 1;
        }
        r->out->result.rank = 0;
        objective = rs_graph_objective(m, sparse, low_rank);
    }
    double bound = 0;
    RS_TRY(rs_graph_lower_bound(m, blocks[SPARSE]->subgradient, &bound));
    rs_admm_measure(r->admm);
    ranksplit_admm_info *info = &r->out->info;
    *info = r->admm->info;
    info->objective = objective + r->offset;
    info->lower_bound = fmin(bound, objective) + r->offset;
    info->gap = (info->objective - info->lower_bound) / fmax(1, fabs(info->objective));
    return RANKSPLIT_OK;
}

/* A certificate costs half an iteration, so the next one waits for most of the way that is left,
 * at the pace since the last. */
static int64_t wait_for_gap(const run *r, int64_t last_check, double last_gap) {
    const ranksplit_admm_info *info = &r->out->info;
    const double pace = log(last_gap / info->gap) / (double)(info->iterations - last_check);
    const double left = log(info->gap / r->settings.tol) / pace;
    const int64_t longest = FIRST_CHECK + info->iterations / 10;
    return pace > 0 && left >= 0 ? (int64_t)fmin(fmax(1, 0.9 * left), (double)longest) : longest;
}

static ranksplit_error iterate(run *r) {
    ranksplit_admm_info *info = &r->out->info;
    int64_t next_check = FIRST_CHECK;
    int64_t last_check = 0;
    double last_gap = 1;
    for (bool over = false; !over;) {
        RS_TRY(rs_admm_advance(r->admm));
        const int64_t iteration = r->admm->info.iterations;
        over = r->admm->halted || iteration >= r->settings.max_iter;
        const bool due = over || iteration >= next_check;
        if (!due && !r->settings.certify_every_iteration) {
            continue;
        }
        RS_TRY(certify(r));
        if (due) {
            next_check = iteration + wait_for_gap(r, last_check, last_gap);
            last_check = iteration;
            last_gap = fmin(info->gap, 1);
        }
        if (due && info->gap <= r->settings.tol) {
            info->status = RANKSPLIT_CONVERGED;
            over = true;
        }
        if (rs_admm_report(&r->settings, r->start, info) && !over) {
            info->status = RANKSPLIT_INTERRUPTED;
            over = true;
        }
    }
    return RANKSPLIT_OK;
}

static void hand_over(run *r) {
    const int64_t p = r->model.p;
    solution *out = r->out;
    for (int64_t j = 0; j < p; j++) {
        for (int64_t i = 0; i < p; i++) {
            const double unit = r->deviations[i] * r->deviations[j];
            out->parts[i + j * p] /= unit;
            out->parts[i + (j + p) * p] /= unit;
            out->result.edges += i < j && out->parts[i + j * p] != 0;
        }
    }
    out->result.info = &out->info;
    out->result.sparse = out->parts;
    out->result.low_rank = out->parts + p * p;
    out->result.variables = p;
}

static ranksplit_error solve(run *r, const ranksplit_graph_problem *problem,
                             ranksplit_message *message) {
    rs_view data;
    RS_TRY(rs_take_matrix(problem->data, &data, message));
    RS_REQUIRE(problem->sparse_weight >= 0 && problem->trace_weight >= 0 &&
                   isfinite(problem->sparse_weight + problem->trace_weight),
               "sparse_weight is %g and trace_weight %g; both must be positive",
               problem->sparse_weight, problem->trace_weight);
    RS_REQUIRE(problem->samples >= 0, "samples is %lld; it must be positive",
               (long long)problem->samples);
    const int64_t p = data.cols;
    if (p > INT_MAX / 3 / p) {
        return RANKSPLIT_ERROR_TOO_LARGE;
    }
    double *arrays = rs_new_vector(4 * p * p + p);
    r->model.correlation = arrays;
    r->out = rs_allocate_zeros(1, 1, sizeof(solution) + 2 * p * p * sizeof(double));
    if (arrays == NULL || r->out == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    r->model = (rs_graph_model){p, arrays, arrays + p * p, arrays + 2 * p * p, arrays + 3 * p * p};
    r->deviations = arrays + 4 * p * p;
    RS_TRY(rs_correlate(&data, problem->is_covariance != 0, arrays, r->deviations, message));
    RS_TRY(set_weights(r, problem, data.rows, message));
    if (p < LEAST_THREADED) {
        rs_set_blas_threads(1);
    }
    r->admm = split(&r->model);
    RS_TRY(rs_admm_start(r->admm, &r->settings, first_penalty, message));
    RS_TRY(iterate(r));
    hand_over(r);
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_graph(const ranksplit_graph_problem *problem,
                                const ranksplit_admm_settings *settings,
                                ranksplit_graph_result **result, ranksplit_message *message) {
    rs_say(message, "%s", "");
    RS_REQUIRE(result != NULL, "the place for the result is NULL");
    *result = NULL;
    ranksplit_graph_problem checked = {0};
    RS_TRY(rs_take_struct("ranksplit_graph_problem", problem,
                          RS_SIZE_THROUGH(ranksplit_graph_problem, trace_weight), &checked,
                          sizeof checked, message));
    if (checked.standardize_unweighted && checked.sparse_weight == 0 && checked.trace_weight == 0) {
        checked.standardize = 1;
    }
    run r = {.start = omp_get_wtime()};
    RS_TRY(rs_admm_take_settings(settings, MEMORY, &r.settings, message));

    const int blas_threads = rs_admm_set_blas_threads(&r.settings);
    const ranksplit_error error = solve(&r, &checked, message);
    rs_set_blas_threads(blas_threads);
    ranksplit_admm_free(r.admm);
    free(r.model.correlation);
    if (error != RANKSPLIT_OK) {
        free(r.out);
        return rs_admm_explain(error, message);
    }
    r.out->result.standardized = checked.standardize != 0;
    *result = &r.out->result;
    return RANKSPLIT_OK;
}

void ranksplit_graph_free(ranksplit_graph_result *result) {
    free(result); /* it is the first member of its solution */
}
