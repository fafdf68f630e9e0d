/* The cpu back end: memory and threads around the tile kernels. Each worker takes a fixed range
 * of tiles, and their sums are added in order, so the same thread count gives the same bits. A
 * slim matrix has the same workers for any thread count, and the threads take turns at them. */
#include <stdlib.h>
#include <string.h>

#include "src/backend/cpu/dispatch.h"
#include "src/backend/cpu/shorts.h"
#include "src/backend/subspace.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/spectral_bound.h"

enum {
    ENTRIES_PER_WORKER = 1 << 14, /* fewer do not repay waking a thread */
    SLIM_ROWS = 1 << 14, /* a scene is learnt from such a matrix, and must not depend on threads */
    SLIM_COLS = 64,
    SLIM_WORKERS = 8,
    GATHERED_COLS = 32,
    LEAST_MEASURED_TILES = 200, /* enough to steer by */
    MOST_MEASURE_EVERY = 16
};

typedef struct cpu {
    const rs_problem *problem;
    ranksplit_message *message;
    const rs_tile_kernels *kernels;
    const rs_short_kernels *shorts; /* NULL once updates need floats */
    size_t real_size;
    int64_t tiles;
    void *state;
    void **sketch; /* panels, allocated as the width needs them */
    int64_t panels;

    rs_subspace subspace;
    int64_t capacity; /* the largest width that the arrays below have room for */
    double *subspace_memory;
    void *mixing; /* the subspace's, in the working precision */
    void *basis;
    void *short_memory;
    rs_short_operands short_operands;

    int64_t workers;
    int64_t threads; /* at most as many */
    rs_tile_work *work;
    int64_t *product_room; /* entries in each worker's partial and products */
    rs_effort effort;
} cpu;

static int64_t count_workers(const rs_problem *problem, int64_t tiles) {
    const bool is_slim = problem->matrix.rows <= SLIM_ROWS && problem->matrix.cols <= SLIM_COLS;
    return rs_min(rs_min(is_slim ? SLIM_WORKERS : problem->threads, tiles),
                  rs_divide_up(problem->matrix.rows * problem->matrix.cols, ENTRIES_PER_WORKER));
}

/* Each holds a Gram matrix: together they should stay small beside the state. */
static int64_t count_certifiers(const rs_view *matrix, int64_t workers) {
    return rs_min(workers, rs_max(4, matrix->rows / (16 * matrix->cols)));
}

static int64_t scratch_cols(const rs_problem *problem, int64_t width) {
    const int64_t cols = problem->matrix.cols;
    const rs_short_kernels *shorts = rs_short_kernels_for(problem);
    return rs_max(
        rs_tile_kernels_for(problem->instruction_set, problem->single)->scratch_cols(cols, width),
        shorts != NULL ? shorts->scratch_cols(cols, width) : 0);
}

static double footprint_at_width(const rs_problem *problem, int64_t width) {
    const rs_tile_kernels *kernels = rs_tile_kernels_for(problem->instruction_set, problem->single);
    const int64_t cols = problem->matrix.cols;
    const int64_t tiles = rs_divide_up(problem->matrix.rows, kernels->tile_rows);
    const int64_t workers = count_workers(problem, tiles);
    const double columns = (double)tiles * (double)(cols * rs_state_planes(&problem->objective) +
                                                    rs_round_up(width, RS_PANEL_COLS)) +
                           (double)workers * (double)scratch_cols(problem, width);
    const double gram = (double)rs_round_up(cols, kernels->tile_rows) * (double)cols;
    const double products =
        (double)workers * (double)rs_round_up(width, kernels->tile_rows) * (double)(cols + width) +
        (double)count_certifiers(&problem->matrix, workers) * gram;
    return columns * RS_TILE_BYTES + products * (double)(rs_real_size(problem) + sizeof(double)) +
           (gram + 2 * (double)rs_subspace_size(cols, width)) * sizeof(double);
}

static double footprint(const rs_problem *problem, int64_t rank) {
    return footprint_at_width(problem, rs_subspace_width(problem, rank));
}

static ranksplit_error create(const rs_problem *problem, ranksplit_message *message, void **state) {
    const rs_view *matrix = &problem->matrix;
    cpu *c = *state = rs_allocate_zeros(1, 1, sizeof *c);
    if (c == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    c->problem = problem;
    c->message = message;
    c->kernels = rs_tile_kernels_for(problem->instruction_set, problem->single);
    c->shorts = rs_short_kernels_for(problem);
    c->real_size = rs_real_size(problem);
    c->tiles = rs_divide_up(matrix->rows, c->kernels->tile_rows);
    c->subspace = rs_subspace_start(problem, &rs_host_dense, &c->threads);
    c->panels = rs_divide_up(matrix->cols, RS_PANEL_COLS);
    c->workers = count_workers(problem, c->tiles);
    c->threads = rs_min(c->workers, problem->threads);
    c->state =
        rs_allocate(c->tiles, matrix->cols * rs_state_planes(&problem->objective), RS_TILE_BYTES);
    c->sketch = rs_allocate_zeros(c->panels, 1, sizeof(void *));
    c->work = rs_allocate_zeros(c->workers, 1, sizeof(rs_tile_work));
    c->product_room = rs_allocate_zeros(c->workers, 1, sizeof(int64_t));
    return c->state && c->sketch && c->work && c->product_room ? RANKSPLIT_OK
                                                               : RANKSPLIT_ERROR_MEMORY;
}

static bool renew(void **array, int64_t rows, int64_t cols, size_t item_size) {
    free(*array);
    *array = rs_allocate_zeros(rows, cols, item_size);
    return *array != NULL;
}

/* Grows everything whose size depends on the subspace's width. */
static ranksplit_error reserve_width(cpu *c) {
    const int64_t cols = c->problem->matrix.cols;
    const int64_t width = c->subspace.width;
    if (width <= c->capacity) {
        return RANKSPLIT_OK;
    }
    RS_TRY(rs_check_footprint(c->problem, footprint_at_width(c->problem, width), c->message));
    double *memory = rs_allocate(rs_subspace_size(cols, width), 1, sizeof(double));
    if (memory == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const rs_subspace old = c->subspace;
    rs_subspace_place(&c->subspace, memory, width);
    if (old.used_width > 0) {
        memcpy(c->subspace.basis, old.basis, cols * old.used_width * sizeof(double));
        memcpy(c->subspace.right, old.right, cols * old.used_width * sizeof(double));
        memcpy(c->subspace.mixing, old.mixing, cols * old.used_width * sizeof(double));
    }
    free(c->subspace_memory);
    c->subspace_memory = memory;
    c->capacity = width;

    bool complete =
        renew(&c->mixing, width, cols, c->real_size) &&
        renew(&c->basis, cols, width, c->real_size) &&
        renew(&c->short_memory, rs_short_operands_size(cols, width), 1, sizeof(int32_t));
    for (int64_t w = 0; complete && w < c->workers; w++) {
        complete = renew(&c->work[w].scratch, scratch_cols(c->problem, width), 1, RS_TILE_BYTES);
    }
    for (int64_t p = 0; complete && p * RS_PANEL_COLS < width; p++) {
        if (c->sketch[p] == NULL) {
            c->sketch[p] = rs_allocate(c->tiles, RS_PANEL_COLS, RS_TILE_BYTES);
            complete = c->sketch[p] != NULL;
        }
    }
    return complete ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}

static ranksplit_error reserve_products(cpu *c, int64_t workers, int64_t size) {
    for (int64_t w = 0; w < workers; w++) {
        rs_tile_work *work = &c->work[w];
        if (c->product_room[w] < size) {
            free(work->partial);
            free(work->products);
            work->partial = rs_allocate(size, 1, c->real_size);
            work->products = rs_allocate(size, 1, sizeof(double));
            if (work->partial == NULL || work->products == NULL) {
                return RANKSPLIT_ERROR_MEMORY;
            }
            c->product_room[w] = size;
        }
    }
    return RANKSPLIT_OK;
}

static void to_working_precision(const cpu *c, const double *from, int64_t count, void *to) {
    if (!c->problem->single) {
        memcpy(to, from, count * sizeof(double));
        return;
    }
    for (int64_t i = 0; i < count; i++) {
        ((float *)to)[i] = (float)from[i];
    }
}

static int64_t measure_every(const cpu *c, const rs_step *step) {
    const int64_t all_tiles = c->problem->all_rows / c->kernels->tile_rows;
    if (step == NULL || step->measure_all) {
        return 1;
    }
    return rs_max(1, rs_min(MOST_MEASURE_EVERY, all_tiles / LEAST_MEASURED_TILES));
}

/* A job whose product with the sketch is `mixing`, of used_width x cols. */
static rs_tile_job make_job(cpu *c, const rs_step *step, const double *mixing, int64_t cols) {
    const rs_subspace *s = &c->subspace;
    to_working_precision(c, mixing, s->used_width * cols, c->mixing);
    return (rs_tile_job){.matrix = &c->problem->matrix,
                         .objective = &c->problem->objective,
                         .step = step,
                         .baseline = c->problem->baseline,
                         .complete =
                             c->problem->observed == c->problem->all_rows * c->problem->matrix.cols,
                         .measure_every = measure_every(c, step),
                         .first_tile = c->problem->first_row / c->kernels->tile_rows,
                         .state = c->state,
                         .sketch = c->sketch,
                         .sketch_cols = s->rank > 0 ? s->used_width : 0,
                         .mixing = c->mixing,
                         .basis = c->basis,
                         .basis_cols = s->width,
                         .shorts = &c->short_operands};
}

typedef struct pass {
    void (*kernel)(const rs_tile_job *job, int64_t first, int64_t last, rs_tile_work *work);
    int64_t workers;
    int64_t before; /* as in rs_tile_work */
    int64_t count;
    double *cross; /* receives E'F */
    double *gram;  /* receives the upper triangle of F'F */
} pass;

/* Adds the workers' products up, a patch at a time: they lie transposed. */
static void gather_products(const cpu *c, const pass *p) {
    const int64_t height = c->kernels->tile_rows;
    const int64_t span = p->before + p->count;
#pragma omp parallel for num_threads((int)rs_min(p->workers, c->threads)) schedule(static, 1)
    for (int64_t first = 0; first < span; first += GATHERED_COLS) {
        for (int64_t f = rs_max(first - p->before, 0); f < p->count; f++) {
            const int64_t place = f / height * height * span + f % height;
            const int64_t last = rs_min(first + GATHERED_COLS, p->before + f + 1);
            for (int64_t j = first; j < last; j++) {
                double total = 0;
                for (int64_t w = 0; w < p->workers; w++) {
                    total += c->work[w].products[place + j * height];
                }
                *(j < p->before ? &p->cross[j + f * p->before]
                                : &p->gram[j - p->before + f * p->count]) = total;
            }
        }
    }
}

static ranksplit_error run_pass(cpu *c, const rs_step *step, const pass *p, rs_sums *sums) {
    RS_TRY(reserve_products(c, p->workers,
                            rs_round_up(p->count, c->kernels->tile_rows) * (p->before + p->count)));
    const rs_tile_job job = make_job(c, step, c->subspace.mixing, c->problem->matrix.cols);
#pragma omp parallel for num_threads((int)rs_min(p->workers, c->threads)) schedule(static, 1)
    for (int64_t w = 0; w < p->workers; w++) {
        p->kernel(&job, c->tiles * w / p->workers, c->tiles * (w + 1) / p->workers, &c->work[w]);
    }
    const bool certifying = p->cross == NULL;
    const double weight = certifying ? 1 : (double)job.measure_every;
    *sums = (rs_sums){{0}};
    for (int64_t w = 0; w < p->workers; w++) {
        for (int s = 0; s < RS_SUM_COUNT; s++) {
            sums->of[s] += weight * c->work[w].sums.of[s];
        }
    }
    gather_products(c, p);
    rs_count_pass(c->problem, job.sketch_cols, certifying ? 0 : p->count, &c->effort);
    return rs_share_pass(c->problem, sums, p->cross, p->gram, p->count);
}

/* A team's members may differ in this: each compares its own rounding with its share of the sums.
 */
static void review_shorts(cpu *c, const rs_sums *sums) {
    double rounding = 0;
    for (int64_t w = 0; w < c->workers; w++) {
        rounding += c->work[w].rounding;
    }
    const double share = (double)c->problem->matrix.rows / (double)c->problem->all_rows;
    if (!rs_shorts_suffice(rounding, share * sums->of[RS_SUM_VIOLATION])) {
        c->shorts = NULL;
    }
}

static ranksplit_error update(void *state, const rs_step *step, rs_sums *sums) {
    cpu *c = state;
    rs_subspace *s = &c->subspace;
    const int64_t cols = c->problem->matrix.cols;
    RS_TRY(reserve_width(c));
    RS_TRY(rs_subspace_fill(s));
    pass p = {c->kernels->update, c->workers, cols, s->width, s->cross, s->gram};
    if (c->shorts != NULL) {
        p.kernel = c->shorts->update;
        c->short_operands = rs_round_operands(s, c->short_memory);
    } else {
        to_working_precision(c, s->basis, cols * s->width, c->basis);
    }
    RS_TRY(run_pass(c, step, &p, sums));
    if (c->shorts != NULL && !step->first) {
        review_shorts(c, sums);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error shrink(void *state, double level, rs_spectrum *spectrum) {
    return rs_subspace_shrink(&((cpu *)state)->subspace, level, spectrum);
}

static ranksplit_error certify(void *state, const rs_step *step, rs_sums *sums, double *dual_norm) {
    cpu *c = state;
    const int64_t cols = c->problem->matrix.cols;
    double *gram = rs_allocate(cols, cols, sizeof(double));
    if (gram == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const int64_t workers = count_certifiers(&c->problem->matrix, c->workers);
    ranksplit_error error =
        run_pass(c, step, &(pass){c->kernels->certify, workers, 0, cols, NULL, gram}, sums);
    if (error == RANKSPLIT_OK) {
        error = rs_bound_spectral_norm(cols, gram, c->problem->tol / 20, dual_norm);
    }
    free(gram);
    return error;
}

static ranksplit_error finish(void *state, rs_factors *factors, rs_effort *effort) {
    cpu *c = state;
    *effort = c->effort;
    const rs_subspace *s = &c->subspace;
    free(c->state); /* first, so that the factors do not raise the peak */
    c->state = NULL;
    factors->left = rs_allocate(c->problem->matrix.rows, s->rank, c->real_size);
    if (factors->left == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const rs_tile_job job = make_job(c, NULL, s->rotation, s->rank);
#pragma omp parallel for num_threads((int)c->threads) schedule(static, 1)
    for (int64_t w = 0; w < c->workers; w++) {
        c->kernels->expand(&job, c->tiles * w / c->workers, c->tiles * (w + 1) / c->workers,
                           &c->work[w], s->rank, factors->left);
    }
    for (int64_t j = 0; j < s->rank; j++) {
        factors->values[j] = rs_gain(RS_GAIN_SHRINK, s->values[j], s->level);
    }
    memcpy(factors->right, s->right, c->problem->matrix.cols * s->rank * sizeof(double));
    return RANKSPLIT_OK;
}

static void destroy(void *state) {
    cpu *c = state;
    if (c == NULL) {
        return;
    }
    for (int64_t w = 0; c->work != NULL && w < c->workers; w++) {
        free(c->work[w].scratch);
        free(c->work[w].partial);
        free(c->work[w].products);
    }
    for (int64_t p = 0; c->sketch != NULL && p < c->panels; p++) {
        free(c->sketch[p]);
    }
    free(c->state);
    free(c->sketch);
    free(c->subspace_memory);
    free(c->mixing);
    free(c->basis);
    free(c->short_memory);
    free(c->work);
    free(c->product_room);
    free(c);
}

const rs_backend rs_cpu_backend = {create, update, shrink, certify, finish, destroy, footprint};
