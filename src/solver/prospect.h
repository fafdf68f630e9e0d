/* Whether a GPU pays for some solves: it does if their counted time on it, and the time to start
 * it, is below their counted time on the CPU. Each refusal explains itself in `reason`. */
#ifndef RANKSPLIT_SOLVER_PROSPECT_H
#define RANKSPLIT_SOLVER_PROSPECT_H

#include "src/backend/cuda/module.h"

/* The solves that a GPU is wanted for. */
typedef struct rs_prospect {
    rs_problem problem; /* nothing that it points to is read */
    rs_work work;
    double solves; /* of that size, which share the time to start */
    int turn;      /* this process's place among a team's members on its machine */
    bool must_pay; /* false if the caller has asked for the GPU, whatever it costs */
} rs_prospect;

/* Whether any card could pay. It takes neither the driver nor the module. */
ranksplit_error rs_weigh_start(const rs_prospect *prospect, ranksplit_message *reason);

/* Whether one of the machine's cards should pay, if it has room. It opens none. */
ranksplit_error rs_weigh_cards(const rs_prospect *prospect, const rs_cuda_module *module,
                               ranksplit_message *reason);

/* Whether an open card pays for one solve, which lies in its memory like this. */
ranksplit_error rs_weigh_solve(const rs_prospect *prospect, const rs_card *card, rs_fit fit,
                               ranksplit_message *reason);

#endif
