#include "src/solver/precision.h"

#include <float.h>
#include <math.h>

/* Single precision proves a gap down to about 1e-5. The noise of 16-bit data can be a far
 * smaller part of its values, which leaves less room. */
static double finest_single_tol(ranksplit_type type) {
    return type == RANKSPLIT_UINT8 ? 1e-5 : type == RANKSPLIT_UINT16 ? 1e-4 : 1;
}

bool rs_wants_single(const ranksplit_settings *settings, ranksplit_type type) {
    if (settings->precision == RANKSPLIT_PRECISION_AUTO) {
        return settings->tol >= finest_single_tol(type);
    }
    return settings->precision == RANKSPLIT_PRECISION_SINGLE;
}

bool rs_single_is_provisional(const ranksplit_settings *settings, ranksplit_type type) {
    return settings->precision == RANKSPLIT_PRECISION_AUTO && type == RANKSPLIT_UINT16;
}

/* The dual point is the penalty times X - L, so it carries L's rounding times the penalty, and the
 * gap stalls near a tenth of the square of that. A faint scene on a high offset gets there. */
bool rs_single_suffices(const rs_problem *problem, double penalty) {
    return FLT_EPSILON * problem->norm * penalty <= 0.5 * sqrt(problem->tol);
}
