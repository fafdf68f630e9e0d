/* What the driver asks of a back end. An iteration is update, then shrink. */
#ifndef RANKSPLIT_BACKEND_BACKEND_H
#define RANKSPLIT_BACKEND_BACKEND_H

#include "kernels/step.h"
#include "src/base/view.h"

typedef struct rs_problem {
    rs_view matrix; /* rows >= cols */
    rs_model model;
    double norm;      /* Frobenius, of the scaled matrix */
    int64_t observed; /* entries that are not missing */
    double tol;
    bool single;
    bool full_spectrum;
    int threads;
    ranksplit_instruction_set instruction_set;
    double memory_limit; /* bytes of host memory; may be infinite */
} rs_problem;

typedef struct rs_spectrum {
    int64_t rank;        /* of L */
    double nuclear_norm; /* of L */
    double largest;      /* singular value of X */
} rs_spectrum;

/* L = left diag(values) right', column major, in memory for free. */
typedef struct rs_factors {
    int64_t rank;
    void *left; /* rows x rank; float if the problem is single, else double */
    double *values;
    double *right; /* cols x rank */
} rs_factors;

typedef struct rs_backend {
    /* The problem and the message, where any later failure is explained, outlive the state.
     * *state is to be destroyed even if this fails. */
    ranksplit_error (*create)(const rs_problem *problem, ranksplit_message *message, void **state);

    /* Minimises over the blocks after L, steps the multipliers, and forms the next X. */
    ranksplit_error (*update)(void *state, const rs_step *step, rs_sums *sums);

    /* L = X with its singular values soft-thresholded at level. */
    ranksplit_error (*shrink)(void *state, double level, rs_spectrum *spectrum);

    /* Measures L, and finds ||Y + W||_2 from all of Y + W. Changes nothing. */
    ranksplit_error (*certify)(void *state, const rs_step *step, rs_sums *sums, double *dual_norm);

    /* Fills factors, which the caller has sized but for `left`. Only destroy may follow. */
    ranksplit_error (*finish)(void *state, rs_factors *factors);

    /* Accepts NULL. */
    void (*destroy)(void *state);

    /* Bytes of host memory at the peak, if L reaches this rank. */
    double (*footprint)(const rs_problem *problem, int64_t rank);
} rs_backend;

/* RANKSPLIT_ERROR_MEMORY, explained, if these bytes pass the problem's limit. */
ranksplit_error rs_check_footprint(const rs_problem *problem, double bytes,
                                   ranksplit_message *message);

extern const rs_backend rs_cpu_backend;
extern const rs_backend rs_reference_backend;

#endif
