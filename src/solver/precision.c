#include "src/solver/precision.h"

/* Single precision can prove a gap down to about this. */
static const double finest_single_tol = 1e-5;

bool rs_wants_single(const ranksplit_settings *settings, ranksplit_type type) {
    if (settings->precision == RANKSPLIT_PRECISION_AUTO) {
        return type == RANKSPLIT_UINT8 && settings->tol >= finest_single_tol;
    }
    return settings->precision == RANKSPLIT_PRECISION_SINGLE;
}
