/* How much memory a run takes, and so how many frames go into a window. */
#include "cli/decompose/job.h"
#include "cli/learn.h"
#include "cli/problem.h"
#include "cli/process.h"

#include <inttypes.h>
#include <math.h>

enum {
    SHORTEST_WINDOW = 16, /* that is planned: fewer frames hardly show what stays */
    LONGEST_WINDOW = 1 << 24
};

bool needs_model(const job_flags *flags, bool is_frames) {
    return has_output(flags->outputs, OUTPUT_MODEL) || (is_frames && flags->outputs & MASK_OUTPUTS);
}

double memory_beside_solver(const decompose_job *job, const dataset *held, bool windowed) {
    const writer_settings writing = requested_writing(&job->flags, &job->in, &job->frames, held);
    double bytes = program_memory(&job->in, writing.outputs) + dataset_memory(held);
    if (!windowed) /* the decoder is closed by then, and the writer has nothing yet */
        return bytes;
    bytes += job->frames.memory + writer_memory_kept(&writing, held) +
             (double)dataset_solved_rows(held) * sizeof *job->seam;
    return bytes + (needs_model(&job->flags, true) ? model_memory(held, job->flags.refine) : 0);
}

/* The most of its stages, for a solve of data while so many more frames wait. */
static double run_memory(const decompose_job *job, const dataset *data, int64_t waiting,
                         bool windowed) {
    dataset solved = *data;
    solved.type = job->flags.standardize ? SAMPLE_DOUBLE : data->type;
    ranksplit_settings settings = job->flags.settings;
    fit_settings_to_data(&settings, &solved);
    const ranksplit_matrix shape = problem_matrix(&solved);
    uint64_t solving = 0;
    /* Sizes that the solver refuses get its own message later, if they fit in memory. */
    (void)ranksplit_memory_need(&shape, &settings, 0, &solving);
    const writer_settings writing = requested_writing(&job->flags, &job->in, &job->frames, &solved);
    const double factors = (double)solving / 2; /* what the result keeps, at most */
    const double after_solving =
        factors + writer_memory_added(&writing, &solved) +
        (windowed ? 0 : writer_memory_kept(&writing, &solved)) +
        (needs_model(&job->flags, data->is_frames) ? learning_memory(&solved, job->flags.refine)
                                                   : 0);
    solved.cols += waiting;
    return memory_beside_solver(job, &solved, windowed) +
           fmax(fmax((double)solving, after_solving), windowed ? 0 : job->frames.memory);
}

double matrix_memory(const dataset *data, const void *job) {
    return run_memory(job, data, 0, false);
}

int64_t frames_to_read_ahead(const decompose_job *job, int64_t window) {
    return job->frames.expected > 0 ? 0 : window / 2;
}

static double window_memory(const decompose_job *job, int64_t length, bool windowed) {
    dataset window = job->data;
    window.cols = length;
    return run_memory(job, &window, frames_to_read_ahead(job, length), windowed);
}

static bool fits(const decompose_job *job, int64_t length, bool windowed) {
    return length <= job->longest_window &&
           window_memory(job, length, windowed) <= (double)job->in.request.memory.bytes;
}

bool fits_whole(const decompose_job *job) {
    return job->first_frame == 0 && job->frames.expected > 0 &&
           fits(job, job->frames.expected, false);
}

/* Of equal windows that overlap by a frame and are no longer than most. */
static int64_t even_length(int64_t frames, int64_t most) {
    if (frames <= most)
        return frames;
    const int64_t windows = (frames - 2) / (most - 1) + 1;
    return (frames - 2) / windows + 2;
}

static bool check_room(const decompose_job *job, int64_t length, bool windowed, failure *why) {
    char action[128];
    snprintf(action, sizeof action, "take %s%" PRId64 " frames of %" PRId64 "x%" PRId64 " from",
             windowed ? "even windows of " : "", length, job->data.frame.width,
             job->data.frame.height);
    return memory_check(job->in.request.memory, window_memory(job, length, windowed), action,
                        job->in.files.items[0], "use --gray or --resize, or allow more memory",
                        why);
}

bool plan_window(const decompose_job *job, int64_t *length, failure *why) {
    const int64_t left = job->frames.expected - job->first_frame;
    *length = left;
    if (fits_whole(job))
        return true;
    int64_t most = SHORTEST_WINDOW < job->longest_window ? SHORTEST_WINDOW : job->longest_window;
    const bool is_short = job->first_frame == 0 && left > 0 && left <= most;
    if (job->first_frame == 0 && !check_room(job, is_short ? left : most, !is_short, why))
        return false;
    for (int64_t step = LONGEST_WINDOW; step > 0; step /= 2)
        most += fits(job, most + step, true) ? step : 0;
    *length = job->frames.expected > 0 ? even_length(left, most) : most;
    return true;
}
