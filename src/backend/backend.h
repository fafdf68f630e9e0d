/* What the driver asks of a back end. An iteration is update, then shrink. */
#ifndef RANKSPLIT_BACKEND_BACKEND_H
#define RANKSPLIT_BACKEND_BACKEND_H

#include "kernels/step.h"
#include "src/base/team.h"
#include "src/base/view.h"

typedef struct rs_problem {
    rs_view matrix; /* rows >= cols, unless it is a team member's share */
    rs_team *team;  /* norms, counts and sums are those of all its members' rows */
    int64_t all_rows;
    int64_t first_row;
    rs_objective objective;
    const double *baseline; /* scaled, one a row: the L that the first update starts from */
    double norm;            /* Frobenius, of the scaled matrix */
    int64_t observed;       /* entries that are not missing */
    double tol;
    bool single;
    bool full_spectrum;
    int threads;
    int device;
    struct rs_gpu *gpu; /* the open device, during a solve on the cuda back end */
    ranksplit_instruction_set instruction_set;
    double memory_limit;        /* bytes of host memory; may be infinite */
    double device_memory_limit; /* likewise */
} rs_problem;

static inline int64_t rs_real_size(const rs_problem *problem) {
    return problem->single ? sizeof(float) : sizeof(double);
}

typedef struct rs_spectrum {
    int64_t rank;        /* of L */
    double nuclear_norm; /* of L */
    int64_t rank_limit;  /* at which a device has no more room; 0 if there is none */
} rs_spectrum;

/* L = left diag(values) right', column major, in memory for free. */
typedef struct rs_factors {
    int64_t rank;
    void *left; /* rows x rank; float if the problem is single, else double */
    double *values;
    double *right; /* cols x rank */
} rs_factors;

/* What a solve has cost; as in ranksplit_info. */
typedef struct rs_effort {
    double transfer_seconds;
    double flops;
    double bytes;
    char device_name[256];
} rs_effort;

typedef struct rs_backend {
    /* The problem and the message, where any later failure is explained, outlive the state.
     * *state is to be destroyed even if this fails. */
    ranksplit_error (*create)(const rs_problem *problem, ranksplit_message *message, void **state);

    /* Minimises over the blocks after L, steps the multipliers, and forms the next X.
     * The sums only steer the iteration, so they may be scaled up from a sample of rows,
     * and those of the first update are not used. */
    ranksplit_error (*update)(void *state, const rs_step *step, rs_sums *sums);

    /* L = X with its singular values soft-thresholded at level. */
    ranksplit_error (*shrink)(void *state, double level, rs_spectrum *spectrum);

    /* Measures L, and finds ||Y + W||_2 from all of Y + W. Changes nothing. */
    ranksplit_error (*certify)(void *state, const rs_step *step, rs_sums *sums, double *dual_norm);

    /* Fills factors, which the caller has sized but for `left`, and what it knows of effort, which
     * starts at 0. Only destroy may follow. */
    ranksplit_error (*finish)(void *state, rs_factors *factors, rs_effort *effort);

    /* Accepts NULL. */
    void (*destroy)(void *state);

    /* Bytes of host memory at the peak, if L reaches this rank. */
    double (*footprint)(const rs_problem *problem, int64_t rank);
} rs_backend;

/* RANKSPLIT_ERROR_MEMORY, explained, if these bytes pass the problem's limit. */
ranksplit_error rs_check_footprint(const rs_problem *problem, double bytes,
                                   ranksplit_message *message);

/* Counts a pass that reads a sketch of used_width and makes one of width; 0 is a certificate. */
static inline void rs_count_pass(const rs_problem *problem, int64_t used_width, int64_t width,
                                 rs_effort *effort) {
    const double rows = (double)problem->matrix.rows;
    const int64_t cols = problem->matrix.cols;
    const int64_t state = rs_state_planes(&problem->objective) * cols * (width > 0 ? 2 : 1);
    const int64_t reals = (state + used_width + width) * rs_real_size(problem);
    effort->flops += rows * (double)(2 * used_width * cols +
                                     (width > 0 ? (4 * cols + width) * width : cols * cols));
    effort->bytes += rows * (double)(reals + cols * (int64_t)rs_type_size(problem->matrix.type));
}

/* Adds up over the team what a pass has summed, in host memory: cross is cols x width or NULL,
 * and gram the upper triangle of width x width. */
ranksplit_error rs_share_pass(const rs_problem *problem, rs_sums *sums, double *cross, double *gram,
                              int64_t width);

extern const rs_backend rs_cpu_backend;
extern const rs_backend rs_reference_backend;

#endif
