/* Anderson acceleration (type II) of a fixed-point iteration, with a safeguard: an extrapolated
 * state that moves further than the one before it is dropped for the plain iterate. */
#ifndef RANKSPLIT_ADMM_ENGINE_ANDERSON_H
#define RANKSPLIT_ADMM_ENGINE_ANDERSON_H

#include <stdbool.h>

#include "ranksplit/ranksplit.h"

enum {
    RS_LONGEST_MEMORY = 64
};

typedef struct rs_anderson {
    int64_t size;
    int memory;                            /* 0 if off */
    int64_t seen;                          /* states since it last forgot */
    bool extrapolated;                     /* output is a mix */
    bool dropped;                          /* output is the plain iterate before the last step */
    double movement;                       /* the norm of last_move */
    double *input, *output;                /* the caller puts the state before and after a step */
    double *last_output, *last_move;       /* move = output - input */
    double *output_changes, *move_changes; /* size x memory, as rings */
    double *gram, *factor, *weights;       /* of move_changes */
} rs_anderson;

/* To be closed even if this fails. */
ranksplit_error rs_anderson_open(rs_anderson *anderson, int64_t size, int memory);

void rs_anderson_close(rs_anderson *anderson);

void rs_anderson_forget(rs_anderson *anderson);

/* Replaces output with the state to go on from, and destroys input. */
void rs_anderson_mix(rs_anderson *anderson);

#endif
