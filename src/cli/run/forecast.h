/* How much of a solve is left, from how fast its gap has been falling. */
#ifndef RANKSPLIT_CLI_RUN_FORECAST_H
#define RANKSPLIT_CLI_RUN_FORECAST_H

#include <stdint.h>

enum {
    FORECAST_WINDOW = 8 /* iterations */
};

/* Set tol and max_iter, and the rest to zero. */
typedef struct forecast {
    double tol;
    int64_t max_iter;
    int64_t count;
    double gaps[FORECAST_WINDOW];
    double seconds[FORECAST_WINDOW];
} forecast;

/* Call after each iteration with the seconds since the start. Returns the seconds left, or NaN
 * while the gap is not falling. */
double forecast_update(forecast *self, double gap, double seconds);

#endif
