#include "cli/commands/bench/bench.h"
#include "cli/interrupt.h"
#include "cli/matrix.h"
#include "cli/run/watcher.h"

#include <math.h>
#include <stdlib.h>

enum {
    BLOCK_ENTRIES = 1 << 22
};

/* NaN if memory is short. */
static double low_rank_difference(const ranksplit_result *result,
                                  const ranksplit_result *reference) {
    const ranksplit_info *info = ranksplit_result_info(result);
    const int64_t most_rows = BLOCK_ENTRIES / info->cols + 1;
    double *ours = calloc(most_rows * info->cols, 2 * sizeof(double));
    if (!ours)
        return NAN;
    double *theirs = ours + most_rows * info->cols;
    long double difference = 0; /* whose range holds any square */
    long double norm = 0;
    for (int64_t first = 0; first < info->rows; first += most_rows) {
        ranksplit_block block = {sizeof block,
                                 ours,
                                 RANKSPLIT_DOUBLE,
                                 .first_row = first,
                                 .rows = info->rows - first < most_rows ? info->rows - first
                                                                        : most_rows,
                                 .cols = info->cols};
        ranksplit_error error = ranksplit_result_block(result, RANKSPLIT_LOW_RANK, &block);
        block.data = theirs;
        if (error == RANKSPLIT_OK)
            error = ranksplit_result_block(reference, RANKSPLIT_LOW_RANK, &block);
        if (error != RANKSPLIT_OK)
            difference = NAN;
        for (int64_t i = 0; i < block.rows * block.cols; i++) {
            const long double apart = ours[i] - theirs[i];
            difference += apart * apart;
            norm += (long double)theirs[i] * theirs[i];
        }
    }
    free(ours);
    return difference == 0 ? 0 : (double)sqrtl(difference / norm);
}

/* NULL on failure. */
static ranksplit_result *run(bench *job, ranksplit_backend backend, int64_t max_iter,
                             failure *why) {
    ranksplit_settings settings = job->settings;
    settings.backend = backend;
    settings.max_iter = max_iter;
    watcher watch = {&job->bar, .settings = &settings};
    settings.progress = watch_iteration;
    settings.progress_context = &watch;
    const ranksplit_matrix matrix = dataset_matrix(&job->data);
    ranksplit_message message = {""};
    ranksplit_result *result = NULL;
    progress_begin(&job->bar, ranksplit_backend_name(backend));
    const ranksplit_error error = ranksplit_decompose(&matrix, &settings, &result, &message);
    progress_end(&job->bar);
    if (error != RANKSPLIT_OK)
        failure_set(why, "%s%s", message.text, way_out_of(error, job->data.is_frames));
    return result;
}

/* Opens the GPU for all timed runs. cuBLAS and cuSOLVER also load kernels at their first use. */
static bool warm_up(bench *job, timing *own) {
    ranksplit_message message;
    if (ranksplit_gpu_create(NULL, NULL, &job->settings.gpu, &message) != RANKSPLIT_OK)
        return FAIL(&own->obstacle, "%s", message.text);
    ranksplit_result *result = run(job, own->backend, 1, &own->obstacle);
    const bool ok = result != NULL;
    ranksplit_result_free(result);
    return ok;
}

/* The reference takes about 80 bytes an entry, so it is the first not to fit. */
static bool fits_in_memory(const bench *job, timing *own) {
    const ranksplit_matrix shape = dataset_matrix(&job->data);
    ranksplit_settings settings = job->settings;
    settings.backend = own->backend;
    uint64_t need = 0;
    return ranksplit_memory_need(&shape, &settings, 0, &need) != RANKSPLIT_OK ||
           memory_check(memory_limit_find(0), (double)need, "time",
                        ranksplit_backend_name(own->backend), "use a smaller problem",
                        &own->obstacle);
}

static void time_backend(bench *job, timing *own) {
    const double start = seconds_now();
    ranksplit_message message = {""};
    if (ranksplit_backend_check(own->backend, &message) != RANKSPLIT_OK) {
        failure_set(&own->obstacle, "%s", message.text);
        return;
    }
    own->start_seconds = seconds_now() - start;
    own->failed = own->backend == RANKSPLIT_BACKEND_CUDA && !warm_up(job, own);
    for (int64_t i = 0; i < job->repeats && !own->failed && !was_interrupted(); i++) {
        ranksplit_result *result = run(job, own->backend, job->settings.max_iter, &own->obstacle);
        own->failed = !result;
        const bool keep =
            !result || !own->result ||
            ranksplit_result_info(result)->seconds < ranksplit_result_info(own->result)->seconds;
        ranksplit_result_free(keep ? own->result : result);
        own->result = keep ? result : own->result;
    }
}

/* Once, so that all back ends get the same weights and none is timed for it. */
static bool estimate_noise(bench *job, failure *why) {
    ranksplit_result *result = run(job, RANKSPLIT_BACKEND_CPU, 1, why);
    if (!result)
        return false;
    job->settings.noise = ranksplit_result_info(result)->noise;
    ranksplit_result_free(result);
    return true;
}

bool time_backends(bench *job, failure *why) {
    if (job->settings.noise == RANKSPLIT_ESTIMATE_NOISE && !estimate_noise(job, why))
        return false;
    const timing *reference = &job->timings[BENCH_REFERENCE];
    for (timing *own = job->timings; own < job->timings + BENCH_BACKENDS; own++) {
        if (own->wanted && (own != reference || fits_in_memory(job, own)))
            time_backend(job, own);
        if (was_interrupted())
            return FAIL(why, "interrupted");
        own->difference = own->result && reference->result
                              ? low_rank_difference(own->result, reference->result)
                              : NAN;
    }
    return true;
}
