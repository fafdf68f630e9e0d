/* Watches a solve: balances the penalty, shortens the dual step, and halts a hopeless one. */
#ifndef RANKSPLIT_ADMM_ENGINE_CONTROL_H
#define RANKSPLIT_ADMM_ENGINE_CONTROL_H

#include <stdbool.h>

#include "ranksplit/admm.h"

/* Norms from a measurement. */
typedef struct rs_scales {
    int64_t iteration;
    double violation; /* ||q - E x|| */
    double primal;    /* the largest of ||q|| and ||E_k x_k|| */
    double size;      /* the largest of ||q|| and ||E_k|| ||x_k|| */
    double first_size;
    double imbalance; /* the relative primal residual over the dual one; NaN if it means nothing */
} rs_scales;

typedef struct rs_control {
    bool guarded; /* the dual step may be shortened */
    int penalty_changes;
    int64_t next_balance; /* an iteration */
    int64_t window_end;   /* likewise */
    double peak;          /* the largest movement in this window */
    double last_peak;     /* in the one before; 0 if the iteration has changed since */
    double lowest_peak;   /* likewise, in any before */
    double path;          /* the residuals' norms, summed over this window */
    double last_violation;
} rs_control;

void rs_control_start(ranksplit_admm *admm);

/* After each iteration. movement is how far it took E x and y / penalty. */
ranksplit_error rs_control_watch(ranksplit_admm *admm, double movement);

void rs_control_set_penalty(ranksplit_admm *admm, double penalty);

void rs_control_halt(ranksplit_admm *admm, ranksplit_status status);

#endif
