#include "cli/run/forecast.h"

#include <math.h>

double forecast_update(forecast *self, double gap, double seconds) {
    const int64_t steps = self->count < FORECAST_WINDOW ? self->count : FORECAST_WINDOW;
    const int64_t oldest = (self->count - steps) % FORECAST_WINDOW;
    const double old_gap = self->gaps[oldest];
    const double old_seconds = self->seconds[oldest];
    self->gaps[self->count % FORECAST_WINDOW] = gap;
    self->seconds[self->count % FORECAST_WINDOW] = seconds;
    self->count++;
    if (steps < 2 || !(gap > 0 && gap < old_gap && isfinite(old_gap)))
        return NAN;
    const double fall_per_step = log(old_gap / gap) / (double)steps;
    const double steps_to_tol = fmax(log(gap / self->tol) / fall_per_step, 1);
    const double steps_left = fmin(steps_to_tol, (double)(self->max_iter - self->count));
    return steps_left * (seconds - old_seconds) / (double)steps;
}
