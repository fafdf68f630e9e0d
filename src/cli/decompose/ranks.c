/* The stages on rank 0 of several. It deals the input out as it reads, and collects it again a
 * stretch at a time to write the results, so that it never holds more than its share of M. */
#include "cli/decompose/job.h"
#include "cli/interrupt.h"
#include "cli/learn.h"
#include "cli/problem.h"
#include "cli/process.h"

#include <math.h>

enum {
    STRETCH_FRAMES = 16,
    STRETCH_ENTRIES = 1 << 19 /* of a matrix */
};

typedef struct spread_input {
    decompose_job *job;
    cluster *ranks;
    dataset whole; /* the shape alone */
    name_list frame_names;
    level_range levels;
    bool is_held; /* a matrix that could only be read whole, and stays in job->data */
    buffer u;     /* all rows of U for frames, the stretch's for a matrix */
} spread_input;

static banded solved_columns(const dataset *data) {
    return (banded){STORE_SOLVED, dataset_solved_rows(data), sample_size(data->type)};
}

static banded whole_frames(const dataset *data) {
    return (banded){STORE_FRAMES, data->rows, sample_size(data->type)};
}

static bool deal_columns(cluster *ranks, banded to, const buffer *columns, int64_t count,
                         failure *why) {
    for (int64_t j = 0; j < count; j++)
        if (!cluster_deal(ranks, to, 0, to.rows, 1, columns->bytes + j * to.rows * to.item_size,
                          why))
            return false;
    return true;
}

static bool deal_stretch(spread_input *self, const dataset *data, failure *why) {
    const level_range levels = picture_levels(data);
    self->levels.black = fmin(self->levels.black, levels.black);
    self->levels.white = fmax(self->levels.white, levels.white);
    for (int64_t j = 0; j < data->cols; j++)
        if (!name_list_add(&self->frame_names, data->frame_names.items[j], why))
            return false;
    const buffer *solved = data->roi.inside ? &data->samples_inside : &data->samples;
    failure cause;
    return (deal_columns(self->ranks, solved_columns(data), solved, data->cols, &cause) &&
            (!data->roi.inside ||
             deal_columns(self->ranks, whole_frames(data), &data->samples, data->cols, &cause))) ||
           fail_to_decompose(self->job, &cause, why);
}

static bool deal_frames(spread_input *self, failure *why) {
    decompose_job *job = self->job;
    dataset *data = &job->data;
    if (!open_frames(job, why))
        return false;
    const int channels = data->frame.channels;
    self->ranks->row_unit = channels;
    self->levels = (level_range){INFINITY, -INFINITY};
    bool all_grey = channels == 3;
    while (!frame_reader_ended(&job->frames)) {
        data->frame.channels = channels;
        dataset_drop_frames(data, data->cols);
        if (!frame_reader_fill(&job->frames, data, STRETCH_FRAMES, why) ||
            !deal_stretch(self, data, why))
            return false;
        if (all_grey)
            frame_reader_merge_grey(&job->frames, data);
        all_grey = all_grey && data->frame.channels == 1;
    }
    if (all_grey)
        cluster_to_grey(self->ranks, sample_size(data->type));
    self->whole = *data;
    self->whole.cols = job->frames.done;
    return true;
}

/* Makes job->data the rows from `first` on. */
static bool read_rows(const spread_input *self, int64_t first, failure *why) {
    const int64_t most = 1 + STRETCH_ENTRIES / self->whole.cols;
    const int64_t left = self->whole.rows - first;
    return self->is_held || dataset_read_rows(&self->job->data, &self->job->in, first,
                                              left < most ? left : most, why);
}

static bool deal_matrix(spread_input *self, failure *why) {
    decompose_job *job = self->job;
    const dataset *data = &job->data;
    const npy_header *header = &job->in.array.header;
    self->ranks->row_unit = 1;
    self->is_held = job->in.kind == INPUT_TABLE || header->fortran_order || job->flags.standardize;
    if (self->is_held ? !read_matrix(job, why)
                      : !dataset_read_rows(&job->data, &job->in, 0, 1, why))
        return false;
    self->whole = *data;
    self->whole.rows = self->is_held ? data->rows : header->shape.sizes[0];
    const banded to = solved_columns(&self->whole);
    failure cause;
    if (data->column_major)
        return deal_columns(self->ranks, to, &data->samples, data->cols, &cause) ||
               fail_to_decompose(self->job, &cause, why);
    for (int64_t first = 0; first < to.rows; first += data->rows) {
        if (!read_rows(self, first, why))
            return false;
        if (!cluster_deal(self->ranks, to, first, data->rows, data->cols, data->samples.bytes,
                          &cause))
            return fail_to_decompose(self->job, &cause, why);
    }
    return true;
}

static bool gather_u(spread_input *self, int64_t first, int64_t count, failure *why) {
    const ranksplit_info *info = ranksplit_result_info(self->job->result);
    const size_t size =
        info->precision == RANKSPLIT_PRECISION_SINGLE ? sizeof(float) : sizeof(double);
    const banded from = {STORE_U, dataset_solved_rows(&self->whole), size};
    if (!buffer_reserve(&self->u, (size_t)(count * info->rank) + 1, size))
        return FAIL_MEMORY(why);
    for (int64_t j = 0; j < info->rank; j++)
        cluster_gather(self->ranks, from, j, first, count, self->u.bytes + j * count * size);
    return true;
}

/* Makes job->data these frames. Its names are not theirs. */
static bool gather_frames(const spread_input *self, const int64_t *columns, int64_t count,
                          failure *why) {
    dataset *data = &self->job->data;
    const banded solved = solved_columns(data);
    const banded frames = data->roi.inside ? whole_frames(data) : solved;
    const size_t inside_size = data->roi.inside ? solved.rows * solved.item_size : 0;
    if (!buffer_reserve(&data->samples, (size_t)count, frame_bytes(data->frame)) ||
        !buffer_reserve(&data->samples_inside, (size_t)count, inside_size))
        return FAIL_MEMORY(why);
    for (int64_t j = 0; j < count; j++) {
        unsigned char *pixels = data->samples.bytes + j * frame_bytes(data->frame);
        cluster_gather(self->ranks, frames, columns[j], 0, frames.rows, pixels);
        if (data->roi.inside)
            region_gather(&data->roi, data->frame.channels * frames.item_size, pixels,
                          data->samples_inside.bytes + j * inside_size);
    }
    data->cols = data->shape.sizes[0] = count;
    return true;
}

/* The result for job->data, which holds these columns. */
static ranksplit_result *make_excerpt(const spread_input *self, const int64_t *columns,
                                      failure *why) {
    const ranksplit_matrix matrix = problem_matrix(&self->job->data);
    ranksplit_result *excerpt = NULL;
    ranksplit_message message;
    if (ranksplit_result_excerpt(self->job->result, &matrix, columns, self->u.bytes, &excerpt,
                                 &message) != RANKSPLIT_OK)
        failure_set(why, "%s", message.text);
    return excerpt;
}

static bool learn_from_ranks(spread_input *self, failure *why) {
    decompose_job *job = self->job;
    if (!job->data.is_frames)
        return learn_model(&job->data, job->result, false, NULL, &job->model, why);
    int64_t columns[RANKSPLIT_MOST_MODEL_FRAMES];
    const int64_t count = frames_to_learn_from(&self->whole, job->flags.refine, columns);
    ranksplit_result *excerpt =
        gather_frames(self, columns, count, why) ? make_excerpt(self, columns, why) : NULL;
    const bool ok =
        excerpt && learn_model(&job->data, excerpt, job->flags.refine, NULL, &job->model, why);
    ranksplit_result_free(excerpt);
    return ok;
}

static bool write_stretch(spread_input *self, int64_t first, failure *why) {
    decompose_job *job = self->job;
    const bool is_frames = job->data.is_frames;
    int64_t columns[STRETCH_FRAMES];
    int64_t count = 0;
    for (; is_frames && count < STRETCH_FRAMES && first + count < self->whole.cols; count++)
        columns[count] = first + count;
    if (is_frames ? !gather_frames(self, columns, count, why)
                  : !(read_rows(self, first, why) && gather_u(self, first, job->data.rows, why)))
        return false;
    dataset named = job->data;
    if (is_frames)
        named.frame_names =
            (name_list){.items = self->frame_names.items + first, .count = (size_t)count};
    ranksplit_result *excerpt = make_excerpt(self, is_frames ? columns : NULL, why);
    const bool ok =
        excerpt && writer_add(&job->out, &(stretch){&named, excerpt, job->model, NULL}, why);
    ranksplit_result_free(excerpt);
    return ok;
}

static bool write_from_ranks(spread_input *self, failure *why) {
    decompose_job *job = self->job;
    if (!open_writer(job, &self->whole, self->levels, why))
        return false;
    job->out.done = job->flags.outputs & ~SOLVE_OUTPUTS ? 0 : dataset_slices(&self->whole);
    while (job->out.done < dataset_slices(&self->whole))
        if (!write_stretch(self, job->out.done, why))
            return false;
    return true;
}

static bool run_stages(spread_input *self, failure *why) {
    decompose_job *job = self->job;
    cluster_limit_memory(self->ranks, job->flags.memory_limit,
                         program_memory(&job->in, job->flags.outputs));
    progress_begin(&job->bar, "reading");
    quit_on_interrupt(&job->results);
    bool ok = input_is_matrix(&job->in) ? deal_matrix(self, why) : deal_frames(self, why);
    quit_on_interrupt(NULL);
    job->read_seconds = progress_end(&job->bar);
    if (!ok || !pass_on_reading_warnings(job, why) || !solve_on_ranks(job, &self->whole, why))
        return false;

    const bool is_frames = job->data.is_frames;
    progress_begin(&job->bar, "refining");
    ok = (!is_frames || !(job->flags.outputs & ~(1 << OUTPUT_TRACE)) ||
          gather_u(self, 0, dataset_solved_rows(&self->whole), why)) &&
         (!needs_model(&job->flags, is_frames) || learn_from_ranks(self, why));
    job->refine_seconds = progress_end(&job->bar);
    progress_begin(&job->bar, "writing");
    ok = ok && write_from_ranks(self, why) && record_window(job, why);
    job->write_seconds = progress_end(&job->bar);
    job->total.rows = dataset_solved_rows(&self->whole);
    job->data.rows = self->whole.rows;
    job->window = job->data;
    return ok && advise_on_weights(job, &job->total, why);
}

bool run_on_ranks(decompose_job *job, failure *why) {
    spread_input spread = {job, .ranks = job->ranks};
    const bool ok = run_stages(&spread, why);
    name_list_free(&spread.frame_names);
    buffer_free(&spread.u);
    return ok;
}
