#include "src/backend/costs.h"

#include <math.h>

#include "src/backend/subspace.h"

/* A core with AVX-512 is taken to solve so many entries a second of the usual problem: a clip of
 * 400 frames with noise, in single precision. Other problems are scaled from it by their
 * operations. */
static const double usual_entries_a_second = 4e7;
static const int64_t usual_cols = 400;
static const rs_work usual_work = {.width = 80, .iterations = 12, .certificates = 1};

static const double host_memory_bytes = 40e9; /* a second, for all cores together */
static const double core_double_flops = 25e9; /* in BLAS, on small matrices */

enum {
    ENTRYWISE_FLOPS = 100,  /* of the step on one entry */
    SCRATCH_VISITS = 5,     /* a GPU writes L, reads it, writes X, and reads that twice */
    CALLS_A_BATCH = 8,      /* launches and calls of cuBLAS in a pass */
    CALLS_A_STEP = 32,      /* and the rest of an iteration's, with the waits between them */
    CALLS_A_SOLVE = 1000,   /* take as long as allocating and freeing a solve's memory */
    STEP_PRODUCT_FLOPS = 9, /* times cols width^2: four products and a triangular solve */
    EIGEN_FLOPS = 10        /* times width^3 */
};

rs_rates rs_ideal_rates(void) {
    return (rs_rates){INFINITY,
                      INFINITY,
                      INFINITY,
                      .bus_bytes = 8e9,
                      .call_seconds = 1e-5,
                      .column_seconds = 2e-5};
}

rs_rates rs_card_rates(int multiprocessors, int double_ratio, double peak_bytes) {
    const double multiprocessor_flops = 150e9; /* about half of the peak */
    rs_rates rates = rs_ideal_rates();
    rates.single_flops = multiprocessors * multiprocessor_flops;
    rates.double_flops = rates.single_flops / fmax(double_ratio, 1);
    /* A device that shares the host's memory may report no rate. */
    rates.memory_bytes = fmax(0.7 * peak_bytes, host_memory_bytes);
    return rates;
}

/* On video, L has about an eighth of the columns as its rank, and a digit of the gap takes four
 * iterations. Exact PCP fits the noise too: its rank averages a third, and a digit takes 14. */
rs_work rs_expect_work(const rs_problem *problem, const ranksplit_settings *settings,
                       bool is_exact) {
    const double digits = -log10(problem->tol);
    const double iterations = fmin(ceil(digits * (is_exact ? 14 : 4)), (double)settings->max_iter);
    return (rs_work){rs_subspace_width(problem, problem->matrix.cols / (is_exact ? 3 : 8)),
                     iterations, settings->certify_every_iteration ? iterations : 1};
}

/* An iteration has three products with the sketch, and a certificate one and a Gram matrix. */
static double flops_an_entry(int64_t cols, const rs_work *work) {
    return work->iterations * (double)(6 * work->width + ENTRYWISE_FLOPS) +
           work->certificates * (double)(2 * work->width + ENTRYWISE_FLOPS + cols);
}

/* A pass reads the matrix, and reads and writes the state. */
static double pass_bytes_an_entry(const rs_problem *problem) {
    return (double)rs_type_size(problem->matrix.type) +
           2 * (double)(rs_state_planes(&problem->objective) * rs_real_size(problem));
}

static double count_entries(const rs_problem *problem) {
    return (double)problem->matrix.rows * (double)problem->matrix.cols;
}

/* The entries in one of the processor's vectors, over those of AVX-512 in single precision. */
static double vector_share(const rs_problem *problem) {
    const double floats = problem->instruction_set == RANKSPLIT_ISA_AVX512 ? 1
                          : problem->instruction_set == RANKSPLIT_ISA_AVX2 ? 0.5
                                                                           : 0.25;
    return problem->single ? floats : floats / 2;
}

double rs_cpu_seconds(const rs_problem *problem, const rs_work *work) {
    const double core_flops =
        usual_entries_a_second * flops_an_entry(usual_cols, &usual_work) * vector_share(problem);
    const double computing =
        flops_an_entry(problem->matrix.cols, work) / (core_flops * problem->threads);
    const double moving =
        (work->iterations + work->certificates) * pass_bytes_an_entry(problem) / host_memory_bytes;
    return count_entries(problem) * fmax(computing, moving);
}

double rs_gpu_seconds(const rs_problem *problem, const rs_work *work, const rs_rates *rates,
                      rs_fit fit) {
    const double passes = work->iterations + work->certificates;
    const double bytes = passes * pass_bytes_an_entry(problem);
    const double scratch_bytes = passes * (double)(SCRATCH_VISITS * rs_real_size(problem));
    const double computing = flops_an_entry(problem->matrix.cols, work) /
                                 (problem->single ? rates->single_flops : rates->double_flops) +
                             (bytes + scratch_bytes) / rates->memory_bytes;
    /* The upload comes before the work, but streamed batches cross the bus during it. */
    const double uploading = (double)rs_type_size(problem->matrix.type) / rates->bus_bytes;
    const double streaming = fit.streamed_share * bytes / rates->bus_bytes;
    const double calls =
        CALLS_A_SOLVE + passes * (double)(CALLS_A_STEP + CALLS_A_BATCH * fit.batches);
    return count_entries(problem) * (uploading + fmax(computing, streaming)) +
           calls * rates->call_seconds;
}

/* The host's threads share the products, but not the eigenproblem. X'P comes to the host, and the
 * basis and the mixing go back. */
bool rs_host_steps_faster(const rs_rates *rates, int64_t cols, int64_t width, int64_t threads) {
    const double n = (double)cols;
    const double k = (double)width;
    const double products = STEP_PRODUCT_FLOPS * n * k * k;
    const double eigen = EIGEN_FLOPS * k * k * k;
    const double host = (products / (double)threads + eigen) / core_double_flops +
                        3 * n * k * sizeof(double) / rates->bus_bytes;
    return host < CALLS_A_STEP * rates->call_seconds + k * rates->column_seconds +
                      (products + eigen) / rates->double_flops;
}

/* At the sizes where this is close, the host proves its bound with a Cholesky factor, of n^3 / 3
 * operations. cuSOLVER reduces the matrix to a tridiagonal one, which takes four times as many. */
bool rs_host_certifies_faster(const rs_rates *rates, int64_t cols) {
    const double n = (double)cols;
    const double cholesky = n * n * n / 3;
    const double host = cholesky / core_double_flops + n * n * sizeof(double) / rates->bus_bytes;
    return host < n * rates->column_seconds + 4 * cholesky / rates->double_flops;
}
