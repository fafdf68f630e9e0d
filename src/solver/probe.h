/* Robust measures of scale, on a bounded number of an array's entries. NaN is skipped. */
#ifndef RANKSPLIT_SOLVER_PROBE_H
#define RANKSPLIT_SOLVER_PROBE_H

#include <stdint.h>

enum {
    RS_PROBE_SIZE = 1 << 14
};

typedef struct rs_probe {
    double values[RS_PROBE_SIZE];
    int64_t count;
} rs_probe;

/* Takes the magnitudes of a - b, or of a if b is NULL, at evenly spread places. */
void rs_probe_magnitudes(const double *a, const double *b, int64_t size, rs_probe *probe);

/* The sigma of a centred normal distribution with the same median magnitude. */
double rs_median_spread(rs_probe *probe);

/* The same for the mean square within three sigmas, or within least_window. It starts from
 * `sigma`, and unlike the median it sees noise that touches under half of the entries. */
double rs_trimmed_spread(const rs_probe *probe, double sigma, double least_window);

/* The step of the grid on which the values lie; 0 if there is none. */
double rs_quantisation_step(rs_probe *probe);

#endif
