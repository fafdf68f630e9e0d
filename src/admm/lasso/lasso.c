/* The lasso, in rounds. Each runs the engine on a working set: the groups that are not 0 and those
 * nearest to leaving 0. The gap of the whole problem then ends the solve, or picks the next set.
 *
 * With more columns than rows and small weights, the rounds start from larger weights and come down
 * in stages. That keeps x sparse on the way, where a direct solve would first fit b with all of A.
 */
#include <omp.h>
#include <stdlib.h>

#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"
#include "src/admm/lasso/blocks.h"
#include "src/base/lapack.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"

enum {
    LEAST_THREADED = 1 << 20, /* entries of A; for fewer, waking threads costs more than it saves */
    FIRST_SET = 100,          /* columns */
    CHECK_PERIOD = 5,         /* iterations between the working set's certificates, at first */
    MEMORY = 10               /* of Anderson acceleration */
};

static const double round_gain = 0.1; /* a round aims at this share of the whole problem's gap */
static const double stage_ratio = 10; /* of the weights in one stage and the next */
static const double stage_tol = 0.1;

typedef struct solution {
    ranksplit_lasso_result result;
    ranksplit_admm_info info;
    double x[];
} solution;

typedef struct candidate {
    double excess;
    int64_t group;
} candidate;

typedef struct run {
    ranksplit_admm_settings settings;
    double start;
    rs_lasso_design design;
    double *x, *pull; /* of the whole problem, sorted and scaled */
    double stage_gap; /* of the whole problem, with the boosted weights */
    bool *marked;     /* the groups in the working set */
    candidate *candidates;
    int64_t set_size; /* in columns, at least */
    rs_subset subset;
    ranksplit_admm *admm;
    ranksplit_admm_info info;
    int64_t past_factorisations; /* in earlier rounds */
    uint64_t last_signs, polished_signs;
} run;

static void take_x(run *r) {
    rs_copy(r->design.norm.cols, NULL, r->x);
    for (int64_t k = 0; k < r->subset.norm.cols; k++) {
        r->x[r->subset.chosen[k]] = r->subset.x[k];
    }
}

static void set_bounds(ranksplit_admm_info *info, double objective, double lower_bound) {
    info->objective = objective;
    info->lower_bound = fmin(lower_bound, objective);
    info->gap = rs_lasso_gap(objective, lower_bound);
}

static void certify_whole(run *r) {
    const rs_lasso_design *d = &r->design;
    const rs_subset *s = &r->subset;
    rs_lasso_norm norm = d->norm;
    rs_lasso_design_pull(d, s->dual, r->pull);
    double lower_bound = rs_lasso_lower_bound(&norm, s->rows, s->b, s->dual, r->pull);
    r->stage_gap = rs_lasso_gap(s->square + norm.boost * s->size, lower_bound);
    if (norm.boost != 1) {
        norm.boost = 1;
        lower_bound = rs_lasso_lower_bound(&norm, s->rows, s->b, s->dual, r->pull);
    }
    set_bounds(&r->info, s->square + s->size, lower_bound);
}

static int by_falling_excess(const void *a, const void *b) {
    const candidate *first = a;
    const candidate *second = b;
    return first->excess != second->excess ? (first->excess < second->excess ? 1 : -1)
                                           : (first->group > second->group ? 1 : -1);
}

/* False if the present set already holds every group that is not content at 0. */
static bool choose_set(run *r) {
    const rs_lasso_norm *norm = &r->design.norm;
    int64_t support = 0;
    int64_t count = 0;
    bool lacking = r->admm == NULL;
    for (int64_t g = 0; g < norm->groups; g++) {
        const int64_t size = norm->starts[g + 1] - norm->starts[g];
        if (size > 0) {
            const bool active = rs_norm(size, r->x + norm->starts[g]) > 0;
            const double excess = active ? INFINITY : rs_lasso_excess(norm, g, r->pull);
            support += active ? size : 0;
            lacking = lacking || (excess > 0 && !r->marked[g]);
            r->candidates[count++] = (candidate){excess, g};
        }
    }
    if (!lacking) {
        return false;
    }
    /* The set always grows, so that the rounds end. */
    r->set_size = rs_max(rs_max(FIRST_SET, 2 * support), r->set_size + r->set_size / 8);
    /* A tall set's Gram matrix is most of a round's cost, so one that is near all takes all. */
    if (r->design.a.rows >= norm->cols && 3 * r->set_size >= norm->cols) {
        r->set_size = norm->cols;
    }
    qsort(r->candidates, count, sizeof(candidate), by_falling_excess);
    int64_t taken = 0;
    for (int64_t i = 0; i < count; i++) {
        const int64_t g = r->candidates[i].group;
        r->marked[g] = taken < r->set_size;
        taken += norm->starts[g + 1] - norm->starts[g];
    }
    return true;
}

static ranksplit_error open_round(run *r, ranksplit_message *message) {
    const bool new_stage = r->subset.norm.boost > r->design.norm.boost;
    ranksplit_admm_free(r->admm);
    r->admm = NULL;
    rs_subset_close(&r->subset);
    r->past_factorisations = r->info.factorisations;
    r->last_signs = r->polished_signs = 0;
    RS_TRY(rs_subset_open(&r->subset, &r->design, r->marked, r->x));
    if (new_stage) { /* the signs often hold from one stage to the next */
        RS_TRY(rs_subset_polish(&r->subset));
    }
    r->admm = rs_lasso_blocks(&r->subset, r->settings.scheme);
    return rs_admm_start(r->admm, &r->settings,
                         r->info.penalty / (new_stage ? sqrt(stage_ratio) : 1), message);
}

/* Polishes when the signs have held since the last check, or at the end; once for each pattern. */
static ranksplit_error polish_if_ripe(run *r) {
    const rs_subset *s = &r->subset;
    uint64_t signs = 1;
    for (int64_t j = 0; j < s->norm.cols; j++) {
        signs = signs * 1099511628211U + (s->x[j] > 0) + 2 * (uint64_t)(s->x[j] < 0);
    }
    const bool ripe = signs == r->last_signs || s->gap <= r->settings.tol;
    r->last_signs = signs;
    if (!ripe || signs == r->polished_signs) {
        return RANKSPLIT_OK;
    }
    r->polished_signs = signs;
    return rs_subset_polish(&r->subset);
}

static void copy_engine_state(run *r) {
    ranksplit_admm_info info = r->admm->info;
    info.status = r->admm->halted ? info.status : r->info.status;
    info.iterations = r->info.iterations;
    set_bounds(&info, r->subset.square + r->subset.size, r->info.lower_bound);
    info.factorisations += r->past_factorisations;
    r->info = info;
}

static bool goes_on(const run *r) {
    return r->info.status == RANKSPLIT_MAX_ITERATIONS && r->info.iterations < r->settings.max_iter;
}

static ranksplit_error run_round(run *r, double target) {
    const bool tracing = r->settings.certify_every_iteration != 0;
    int64_t next_check = CHECK_PERIOD;
    for (bool reached = false; !reached && goes_on(r);) {
        RS_TRY(rs_admm_advance(r->admm));
        r->info.iterations++;
        const int64_t iteration = r->admm->info.iterations;
        const bool last = r->admm->halted || !goes_on(r);
        const bool due = last || iteration >= next_check;
        if (!due && !tracing) {
            continue;
        }
        rs_lasso_read_blocks(r->admm, r->settings.scheme, &r->subset);
        rs_subset_certify(&r->subset);
        rs_subset_try_guess(&r->subset);
        if (due) {
            next_check = iteration + rs_min(CHECK_PERIOD + iteration / 20, 50);
            RS_TRY(polish_if_ripe(r));
        }
        reached = last || (due && r->subset.gap <= target);
        if (reached || tracing) {
            rs_admm_measure(r->admm);
        }
        take_x(r);
        copy_engine_state(r);
        if (reached || tracing) {
            certify_whole(r);
        }
        if (reached && r->info.gap <= r->settings.tol) {
            r->info.status = RANKSPLIT_CONVERGED;
        }
        if (rs_admm_report(&r->settings, r->start, &r->info) && goes_on(r)) {
            r->info.status = RANKSPLIT_INTERRUPTED;
        }
    }
    return RANKSPLIT_OK;
}

/* The weights of the first stage are a power of the ratio above the caller's, and leave x not 0. */
static void choose_first_stage(run *r) {
    rs_lasso_norm *norm = &r->design.norm;
    const double headroom = 3;
    for (int64_t g = 0; g < norm->groups; g++) {
        rs_lasso_norm next = *norm;
        for (next.boost *= headroom * stage_ratio;
             rs_lasso_excess(&next, g, r->pull) > 0 && norm->boost < 1e15;
             next.boost *= stage_ratio) {
            norm->boost *= stage_ratio;
        }
    }
    r->stage_gap = 1;
}

/* Certifies 0, and finds the l1 weight from which it is the solution. */
static double try_zero(run *r) {
    const rs_lasso_design *d = &r->design;
    r->subset = (rs_subset){
        .rows = d->a.rows, .b = d->b, .dual = d->b, .square = rs_dot(d->a.rows, d->b, d->b)};
    certify_whole(r);
    double largest = 0;
    for (int64_t j = 0; j < d->norm.cols; j++) {
        largest = fmax(largest, (d->norm.nonneg ? r->pull[j] : fabs(r->pull[j])) / d->scales[j]);
    }
    return largest;
}

static ranksplit_error take_start(run *r, const double *start) {
    const rs_lasso_design *d = &r->design;
    for (int64_t g = 0; g < d->norm.groups; g++) {
        for (int64_t j = d->norm.starts[g]; j < d->norm.starts[g + 1]; j++) {
            const double value = start[d->columns[j]] / d->scales[j];
            r->x[j] = d->norm.nonneg ? fmax(value, 0) : value;
            r->marked[g] = r->marked[g] || r->x[j] != 0;
        }
    }
    RS_TRY(rs_subset_open(&r->subset, d, r->marked, r->x));
    certify_whole(r);
    return RANKSPLIT_OK;
}

static ranksplit_error solve(run *r, const ranksplit_lasso_problem *problem, solution **out,
                             ranksplit_message *message) {
    const rs_lasso_design *d = &r->design;
    RS_TRY(rs_lasso_design_open(problem, &r->design, message));
    const int64_t cols = d->norm.cols;
    if (d->a.rows * cols < LEAST_THREADED) {
        rs_set_blas_threads(1);
    }
    r->x = rs_new_vector(cols);
    r->pull = rs_new_vector(cols);
    r->marked = rs_allocate_zeros(d->norm.groups, 1, sizeof(bool));
    r->candidates = rs_allocate(d->norm.groups, 1, sizeof(candidate));
    solution *s = *out = rs_allocate_zeros(1, 1, sizeof *s + cols * sizeof(double));
    if (!r->x || !r->pull || !r->marked || !r->candidates || !s) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    s->result.largest_l1_weight = try_zero(r);
    if (problem->start != NULL && r->info.gap > r->settings.tol) {
        RS_TRY(take_start(r, problem->start));
    } else if (cols > d->a.rows) {
        choose_first_stage(r);
    }
    r->info.status =
        r->info.gap <= r->settings.tol ? RANKSPLIT_CONVERGED : RANKSPLIT_MAX_ITERATIONS;
    while (goes_on(r)) {
        const bool new_stage = d->norm.boost > 1 && r->stage_gap <= stage_tol;
        if (new_stage) {
            r->design.norm.boost /= stage_ratio;
            r->stage_gap = 1;
        }
        const bool changed = choose_set(r) || new_stage;
        if (changed) {
            RS_TRY(open_round(r, message));
        }
        const bool complete = !changed || r->subset.norm.cols == cols;
        RS_TRY(run_round(r, fmax(d->norm.boost > 1 ? stage_tol : r->settings.tol,
                                 complete ? 0 : round_gain * r->stage_gap)));
    }
    for (int64_t j = 0; j < cols; j++) {
        s->x[d->columns[j]] = r->x[j] * d->scales[j];
        s->result.nonzeros += r->x[j] != 0;
    }
    s->result.misfit = sqrt(r->subset.square);
    s->info = r->info;
    s->info.seconds = omp_get_wtime() - r->start;
    s->result.info = &s->info;
    s->result.x = s->x;
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_lasso(const ranksplit_lasso_problem *problem,
                                const ranksplit_admm_settings *settings,
                                ranksplit_lasso_result **result, ranksplit_message *message) {
    rs_say(message, "%s", "");
    RS_REQUIRE(result != NULL, "the place for the result is NULL");
    *result = NULL;
    ranksplit_lasso_problem checked = {0};
    RS_TRY(rs_take_struct("ranksplit_lasso_problem", problem,
                          RS_SIZE_THROUGH(ranksplit_lasso_problem, start), &checked, sizeof checked,
                          message));
    run r = {.start = omp_get_wtime()};
    RS_TRY(rs_admm_take_settings(settings, MEMORY, &r.settings, message));
    r.info = (ranksplit_admm_info){.scheme = r.settings.scheme, .threads = r.settings.threads};

    solution *solved = NULL;
    const int blas_threads = rs_admm_set_blas_threads(&r.settings);
    const ranksplit_error error = solve(&r, &checked, &solved, message);
    rs_set_blas_threads(blas_threads);
    ranksplit_admm_free(r.admm);
    rs_subset_close(&r.subset);
    rs_lasso_design_close(&r.design);
    free(r.x);
    free(r.pull);
    free(r.marked);
    free(r.candidates);
    if (error != RANKSPLIT_OK) {
        free(solved);
        return rs_admm_explain(error, message);
    }
    *result = &solved->result;
    return RANKSPLIT_OK;
}

void ranksplit_lasso_free(ranksplit_lasso_result *result) {
    free(result); /* it is the first member of its solution */
}
