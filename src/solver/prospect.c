#include "src/solver/prospect.h"

#include "src/base/message.h"

#define REFUSE(...) RS_FAIL(reason, RANKSPLIT_ERROR_UNAVAILABLE, __VA_ARGS__)

/* To load NVIDIA's libraries, and to make a context and their handles. */
static const double start_seconds = 1.5;

static const rs_fit all_on_device = {.batches = 1};

static bool pays(const rs_prospect *p, const rs_rates *rates, rs_fit fit, double start) {
    return start / p->solves + rs_gpu_seconds(&p->problem, &p->work, rates, fit) <
           rs_cpu_seconds(&p->problem, &p->work);
}

ranksplit_error rs_weigh_start(const rs_prospect *prospect, ranksplit_message *reason) {
    const rs_rates ideal = rs_ideal_rates();
    return pays(prospect, &ideal, all_on_device, start_seconds)
               ? RANKSPLIT_OK
               : REFUSE("the problem is too small to repay starting a GPU");
}

/* The reason is the one thing that would have made the card pay. */
static ranksplit_error weigh(const rs_prospect *p, const rs_card *card, rs_fit fit, double start,
                             ranksplit_message *reason) {
    if (pays(p, &card->rates, fit, start)) {
        return RANKSPLIT_OK;
    }
    rs_rates fast_doubles = card->rates;
    fast_doubles.double_flops = fast_doubles.single_flops;
    return REFUSE("device %d (%s) %s", card->index, card->name,
                  pays(p, &card->rates, all_on_device, start)
                      ? "has too little free memory to be faster than the CPU"
                  : pays(p, &fast_doubles, fit, start)
                      ? "is slower than the CPU in double precision"
                      : "would not be faster than the CPU on a problem of this size");
}

ranksplit_error rs_weigh_cards(const rs_prospect *prospect, const rs_cuda_module *module,
                               ranksplit_message *reason) {
    const int wanted = prospect->problem.device;
    int count = 0;
    RS_TRY(module->count_cards(wanted, &count, reason));
    const int candidates = wanted < 0 ? count : 1;
    /* Members that share a device would each plan with all of its free memory. */
    if (prospect->turn >= candidates) {
        return REFUSE("this machine has more members of the team than GPUs for them");
    }
    ranksplit_error error = RANKSPLIT_ERROR_UNAVAILABLE;
    for (int next = 0; error != RANKSPLIT_OK && next < candidates; next++) {
        rs_card card;
        RS_TRY(module->read_card(wanted < 0 ? next : wanted, &card, reason));
        error = weigh(prospect, &card, all_on_device, start_seconds, reason);
    }
    return error;
}

ranksplit_error rs_weigh_solve(const rs_prospect *prospect, const rs_card *card, rs_fit fit,
                               ranksplit_message *reason) {
    return weigh(prospect, card, fit, 0, reason);
}
