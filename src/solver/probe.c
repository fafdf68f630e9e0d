#include "src/solver/probe.h"

#include <math.h>

#include "src/base/minmax.h"
#include "src/base/random.h"
#include "src/base/sort.h"

void rs_probe_magnitudes(const double *a, const double *b, int64_t size, rs_probe *probe) {
    const int64_t strata = rs_min(size, RS_PROBE_SIZE);
    const double stratum = (double)size / (double)strata;
    probe->count = 0;
    for (int64_t s = 0; s < strata; s++) {
        const int64_t first = (int64_t)((double)s * stratum);
        const int64_t i = first + (int64_t)((rs_random((uint64_t)s) + 1) / 2 * floor(stratum));
        if (!isnan(a[i])) {
            probe->values[probe->count++] = fabs(b != NULL ? a[i] - b[i] : a[i]);
        }
    }
}

double rs_median_spread(rs_probe *probe) {
    const double normal_median = 0.6745;
    return probe->count == 0
               ? 0
               : rs_select(probe->values, probe->count, probe->count / 2) / normal_median;
}

double rs_trimmed_spread(const rs_probe *probe, double sigma, double least_window) {
    const double kept_variance = 0.9733; /* of a normal distribution cut at three sigmas */
    for (int round = 0; round < 8; round++) {
        const double window = fmax(3 * sigma, least_window);
        double squares = 0;
        double kept = 0;
        for (int64_t i = 0; i < probe->count; i++) {
            if (probe->values[i] <= window) {
                squares += probe->values[i] * probe->values[i];
                kept++;
            }
        }
        sigma = kept > 0 ? sqrt(squares / kept / kept_variance) : sigma;
    }
    return sigma;
}

double rs_quantisation_step(rs_probe *probe) {
    enum {
        LEAST_STEPS = 8 /* a few levels, as in a matrix of signs, are the signal itself */
    };
    rs_sort(probe->values, probe->count);
    double step = INFINITY;
    int64_t steps = 0; /* between neighbouring values, that are as small as `step` */
    for (int64_t i = 1; i < probe->count; i++) {
        const double gap = probe->values[i] - probe->values[i - 1];
        if (gap > 0 && gap < 0.99 * step) {
            step = gap;
            steps = 1;
        } else if (gap > 0 && gap < 1.01 * step) {
            steps++;
        }
    }
    return steps >= LEAST_STEPS ? step : 0;
}
