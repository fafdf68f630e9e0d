/* The noise is what remains after a pilot fit to a sample. The pilot cuts the spectrum and drops
 * outliers without shrinking the rest, so its residual has none of the convex solution's bias. */
#include "src/solver/noise.h"

#include <cblas.h>
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/prox.h"
#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/solver/probe.h"
#include "src/solver/sample.h"

enum {
    MOST_ROUNDS = 100
};

static const double wary_sigmas = 1.2;  /* clips the first residuals, to see past many outliers */
static const double kept_sigmas = 3.5;  /* a residual counts in full up to here, and not at twice */
static const double stalled = 0.95;     /* a round that leaves this much of the spread */
static const double found_share = 0.1;  /* of the spread: a fit that gets there has the signal */
static const double exact_share = 1e-6; /* of a typical entry: above the rounding of floats */
static const double exact_steps = 0.15; /* of a quantisation step: half its own noise */

typedef struct pilot {
    const double *data;
    int rows, cols, rank;
    bool wary;
    double observed;
    double *fit;    /* rows x cols */
    double *basis;  /* cols x cols; the first `rank` columns span the fit's rows */
    double *scores; /* rows x cols / 2 */
    double *energy; /* squared singular values, descending */
    rs_probe *probe;
} pilot;

/* Moves the fit to the data, except at outliers and missing entries. */
static void pull_to_data(const pilot *p, double sigma) {
    const double kept = (p->wary ? wary_sigmas : kept_sigmas) * sigma;
    const double slope = p->wary ? 0 : 1;
    const int64_t size = (int64_t)p->rows * p->cols;
    for (int64_t i = 0; i < size; i++) {
        const double residual = isnan(p->data[i]) ? 0 : p->data[i] - p->fit[i];
        p->fit[i] +=
            rs_clip(residual, rs_project_nonnegative(kept + slope * (kept - fabs(residual))));
    }
}

static double energy_at(const pilot *p, int k) {
    return fmax(p->energy[rs_min(k, p->cols - 1)], 100 * DBL_EPSILON * p->energy[0]);
}

/* By an information criterion, which stops early in a spectrum that tails off, as in video. */
static int frugal_rank(const pilot *p) {
    const double price = 2 * log(p->cols) / p->cols; /* of a component, in log variance */
    int best = 0;
    double best_score = INFINITY;
    double tail = 0;
    for (int k = p->cols - 1; k >= 0; k--) {
        tail += energy_at(p, k);
        const double score = log(tail / (p->rows - k) / (p->cols - k)) + k * price;
        if (k <= p->cols / 2 && score <= best_score) {
            best_score = score;
            best = k;
        }
    }
    return best;
}

/* Where the energies past `rank` would end if they were white noise, by Marchenko and Pastur. */
static double noise_edge(const pilot *p, int rank) {
    const double aspect = (double)(p->cols - rank) / (p->rows - rank);
    const double median = energy_at(p, (rank + p->cols) / 2);
    return median / (1 - aspect / 3) * pow(1 + sqrt(aspect), 2);
}

/* Many weak components escape the criterion. They count if they stand out of white noise. */
static int choose_rank(const pilot *p) {
    int standing = p->cols / 2;
    while (standing > 0 && energy_at(p, standing - 1) < 1.5 * noise_edge(p, standing)) {
        standing--;
    }
    const bool white = standing < p->cols / 2 &&
                       energy_at(p, standing + (standing + 5) / 10) < 1.1 * noise_edge(p, standing);
    return (int)rs_max(frugal_rank(p), white ? standing : 0);
}

/* The whole spectrum, to choose the rank. */
static ranksplit_error renew_basis(pilot *p) {
    /* Negated, so that the eigenvalues come in the order of the singular values. */
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, p->cols, p->rows, -1, p->fit, p->rows, 0,
                p->basis, p->cols);
    RS_TRY(rs_eigen(p->cols, p->basis, p->energy));
    cblas_dscal(p->cols, -1, p->energy, 1);
    p->rank = choose_rank(p);
    return RANKSPLIT_OK;
}

/* One step of subspace iteration from the last scores, at the same rank. */
static ranksplit_error refine_basis(const pilot *p) {
    if (p->rank == 0) {
        return RANKSPLIT_OK;
    }
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, p->cols, p->rank, p->rows, 1, p->fit,
                p->rows, p->scores, p->rows, 0, p->basis, p->cols);
    return rs_orthonormalise(p->cols, p->rank, p->basis);
}

static void project_on_basis(const pilot *p) {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, p->rows, p->rank, p->cols, 1, p->fit,
                p->rows, p->basis, p->cols, 0, p->scores, p->rows);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, p->rows, p->cols, p->rank, 1, p->scores,
                p->rows, p->basis, p->cols, 0, p->fit, p->rows);
}

/* The fit absorbs a share of the noise equal to its share of the degrees of freedom. */
static double residual_gain(const pilot *p) {
    const double freedom = (double)p->rank * (p->rows + p->cols - p->rank);
    return 1 / sqrt(fmax(1 - freedom / p->observed, 0.1));
}

static ranksplit_error run_pilot(pilot *p, double *estimate) {
    const int64_t size = (int64_t)p->rows * p->cols;
    rs_probe_magnitudes(p->data, NULL, size, p->probe);
    p->observed = (double)size * (double)p->probe->count / (double)rs_min(size, RS_PROBE_SIZE);
    const double step = rs_quantisation_step(p->probe);
    double sigma = rs_median_spread(p->probe);
    const double exact = exact_share * sigma;
    const double rounding_noise = step / sqrt(12);

    bool renew = true;
    double renewed_sigma = sigma;
    p->wary = true;
    for (int round = 0; round < MOST_ROUNDS && (round == 0 || sigma > exact); round++) {
        pull_to_data(p, fmax(sigma, rounding_noise));
        RS_TRY(renew ? renew_basis(p) : refine_basis(p));
        project_on_basis(p);
        rs_probe_magnitudes(p->data, p->fit, size, p->probe);
        const double before = sigma;
        sigma = rs_median_spread(p->probe) * residual_gain(p);
        const bool stuck = sigma > stalled * before || sigma < exact_steps * step / 4;
        const bool settled = stuck && renew && round > 0;
        if (settled && !p->wary && sigma * stalled <= before) {
            break;
        }
        renewed_sigma = renew ? sigma : renewed_sigma;
        p->wary = p->wary && !settled && sigma > found_share * renewed_sigma;
        renew = stuck;
    }
    const double gain = residual_gain(p);
    sigma = sigma > exact || step > exact
                ? gain * rs_trimmed_spread(p->probe, sigma / gain, 1.5 * step)
                : 0;
    *estimate = sigma <= fmax(exact, exact_steps * step) ? 0 : fmax(sigma, rounding_noise);
    return RANKSPLIT_OK;
}

ranksplit_error rs_estimate_noise(const rs_problem *problem, double *sigma) {
    *sigma = 0;
    rs_sample sample;
    ranksplit_error error = rs_draw_sample(problem, &sample);
    /* With one column, noise cannot be told from signal. */
    if (error == RANKSPLIT_OK && sample.cols > 1) {
        pilot p = {.data = sample.entries,
                   .rows = (int)sample.rows,
                   .cols = (int)sample.cols,
                   .fit = rs_allocate_zeros(sample.rows, sample.cols, sizeof(double)),
                   .basis = rs_allocate(sample.cols, sample.cols, sizeof(double)),
                   .scores = rs_allocate(sample.rows, sample.cols / 2, sizeof(double)),
                   .energy = rs_allocate(sample.cols, 1, sizeof(double)),
                   .probe = rs_allocate(1, 1, sizeof(rs_probe))};
        error = p.fit && p.basis && p.scores && p.energy && p.probe ? run_pilot(&p, sigma)
                                                                    : RANKSPLIT_ERROR_MEMORY;
        free(p.fit);
        free(p.basis);
        free(p.scores);
        free(p.energy);
        free(p.probe);
    }
    free(sample.entries);
    return error;
}

double rs_noise_footprint(const rs_problem *problem) {
    const rs_sample s = rs_sample_shape(problem);
    return (double)s.cols * (double)(3 * s.rows + 4 * s.cols) * sizeof(double) + sizeof(rs_probe);
}
