#include "src/solver/gpu.h"

#include <math.h>
#include <signal.h>

#include "src/backend/cuda/load.h"
#include "src/base/message.h"

static void join_opener(ranksplit_gpu *gpu) {
    if (gpu->has_opener) {
        (void)pthread_join(gpu->opener, NULL);
        gpu->has_opener = false;
    }
}

/* Each stage costs more than the one before, so each may find that the GPU would not pay. */
static ranksplit_error open_device(ranksplit_gpu *gpu, const rs_prospect *p,
                                   ranksplit_message *message) {
    RS_TRY(rs_find_cuda_driver(message));
    RS_TRY(p->must_pay ? rs_weigh_start(p, message) : RANKSPLIT_OK);
    RS_TRY(rs_load_cuda(&gpu->module, message));
    RS_TRY(p->must_pay ? rs_weigh_cards(p, gpu->module, message) : RANKSPLIT_OK);
    gpu->device = p->problem.device;
    gpu->turn = p->turn;
    return gpu->module->open(gpu->device, gpu->turn, &gpu->opened, message);
}

ranksplit_error rs_gpu_open(ranksplit_gpu *gpu, const rs_prospect *prospect,
                            ranksplit_message *message) {
    join_opener(gpu);
    gpu->error = RANKSPLIT_OK;
    if (gpu->opened != NULL &&
        (gpu->device != prospect->problem.device || gpu->turn != prospect->turn)) {
        rs_gpu_close(gpu);
    }
    if (gpu->opened == NULL) {
        return open_device(gpu, prospect, message);
    }
    gpu->opened->lacked_memory = false;
    return RANKSPLIT_OK;
}

static void *run_opener(void *argument) {
    ranksplit_gpu *gpu = argument;
    gpu->error = open_device(gpu, &gpu->prospect, &gpu->why);
    atomic_store(&gpu->is_busy, false);
    return NULL;
}

/* With all signals blocked, so that they go on reaching the caller's threads. If there is no thread
 * to be had, the first solve opens the device. */
static void start_opener(ranksplit_gpu *gpu) {
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    atomic_store(&gpu->is_busy, true);
    gpu->has_opener = pthread_create(&gpu->opener, NULL, run_opener, gpu) == 0;
    if (!gpu->has_opener) {
        atomic_store(&gpu->is_busy, false);
    }
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void rs_gpu_open_ahead(ranksplit_gpu *gpu, const rs_prospect *p) {
    if (atomic_load(&gpu->is_busy) || gpu->opened != NULL) {
        return;
    }
    /* A card that would not pay gets another look once the work has doubled. */
    const double seconds =
        p->must_pay ? p->solves * rs_cpu_seconds(&p->problem, &p->work) : INFINITY;
    const bool was_tried =
        gpu->prospect.problem.device == p->problem.device && seconds <= 2 * gpu->tried_seconds;
    if (was_tried || (p->must_pay && rs_weigh_start(p, NULL) != RANKSPLIT_OK)) {
        return;
    }
    join_opener(gpu);
    gpu->prospect = *p;
    gpu->tried_seconds = seconds;
    gpu->error = rs_find_cuda_driver(&gpu->why);
    if (gpu->error == RANKSPLIT_OK) {
        start_opener(gpu);
    }
}

ranksplit_error rs_gpu_failure(ranksplit_gpu *gpu, ranksplit_message *message) {
    if (atomic_load(&gpu->is_busy) || gpu->error == RANKSPLIT_OK || gpu->prospect.must_pay) {
        return RANKSPLIT_OK;
    }
    return RS_FAIL(message, gpu->error, "%s", gpu->why.text);
}

bool rs_gpu_has_run_out(ranksplit_gpu *gpu) {
    join_opener(gpu);
    if (gpu->opened == NULL || !gpu->opened->lacked_memory) {
        return false;
    }
    gpu->opened->lacked_memory = false;
    gpu->has_run_out = true;
    return true;
}

void rs_gpu_close(ranksplit_gpu *gpu) {
    join_opener(gpu);
    if (gpu->opened != NULL) {
        gpu->module->close(gpu->opened);
        gpu->opened = NULL;
    }
}
