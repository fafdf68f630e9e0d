/* The work between the passes, on small matrices in double: the subspace step of subspace.h, and
 * the spectral norm of a certificate's dual point D, which is sqrt(the largest eigenvalue of D'D).
 *
 * cuSOLVER takes an eigenproblem column by column, so the host is faster on small ones. Each step
 * runs where costs.h counts it to be faster, and the subspace moves when its width crosses that
 * line. A pass always reads and writes the device's arrays; for a step on the host, X'P and P'P are
 * brought over, and the basis and the mixing are sent back. */
#ifndef RANKSPLIT_BACKEND_CUDA_STEPS_H
#define RANKSPLIT_BACKEND_CUDA_STEPS_H

#include "src/backend/cuda/dense.h"

typedef struct rs_steps {
    rs_device *device;
    rs_solver_space solver;
    int64_t threads;       /* the context of rs_host_dense */
    rs_subspace subspace;  /* points to the arrays of one side */
    rs_subspace on_device; /* of these two, only the arrays are used */
    rs_subspace on_host;
    int64_t capacity;      /* the largest width that the device has room for */
    int64_t host_capacity; /* the largest that the host takes; it may be 0 */
    bool host_certifies;
    double *dual_gram; /* on the device: cols x cols, and a column for its eigenvalues */
    double *landing;   /* on the host: for that matrix, and for what a team adds up */
    double host_bytes; /* of the arrays on the host */
} rs_steps;

/* Chooses the capacity for the device's room, and allocates. `steps` starts as zeros. */
ranksplit_error rs_steps_open(rs_steps *steps, const rs_problem *problem, rs_device *device);

/* Sets the mixing of the first pass, whose sketch is the baseline alone. */
ranksplit_error rs_steps_start(rs_steps *steps);

/* Ahead of an update's pass: settles its width, and completes the basis on the device. */
ranksplit_error rs_steps_prepare(rs_steps *steps);

/* After that pass: takes its products, and adds them and its sums up over the team. */
ranksplit_error rs_steps_collect(rs_steps *steps, rs_sums *sums);

/* Thresholds the singular values, and leaves the new mixing on the device. */
ranksplit_error rs_steps_shrink(rs_steps *steps, double level, rs_spectrum *spectrum);

/* After a certificate's pass: adds it up over the team, and gives an upper bound on ||D||_2. */
ranksplit_error rs_steps_dual_norm(rs_steps *steps, rs_sums *sums, double *norm);

/* Fills in L's singular values and right vectors, and leaves the rotation on the device. */
ranksplit_error rs_steps_factors(rs_steps *steps, rs_factors *factors);

#endif
