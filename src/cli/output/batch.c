#include "cli/output/batch.h"

#include "cli/problem.h"

#include <math.h>
#include <omp.h>
#include <string.h>

enum {
    LONGEST_FADE = 32 /* frames */
};

static int wanted_parts(const batch *self) {
    return self->wants[0] + self->wants[1] + self->wants[2];
}

/* Each batch costs a pass through the factors, so it has tens of slices, or more if they are short.
 * A short stretch is a sign of scarce memory. */
int64_t batch_slices(const batch *self, const dataset *data) {
    const double all = (double)dataset_slices(data);
    const double usual = fmin(32, all / 2) / fmax(wanted_parts(self), 1);
    const double slices = fmax(usual, 0x1p18 / (double)dataset_slice_length(data));
    const double threads = omp_get_max_threads();
    return (int64_t)fmin(ceil(slices / threads) * threads, all);
}

double batch_memory(const batch *self, const dataset *data) {
    /* A seam needs L for S or Z. */
    const int parts = wanted_parts(self) + (wanted_parts(self) > 0 && !self->wants[0]);
    const size_t entry_size = parts * sample_size(self->type) + self->wants_masks;
    return (double)batch_slices(self, data) * (double)dataset_slice_length(data) *
           (double)entry_size;
}

void *batch_part(const batch *self, ranksplit_part part, int64_t index) {
    unsigned char *values = self->parts[part].bytes;
    return values ? values + index * dataset_slice_length(self->data) * sample_size(self->type)
                  : NULL;
}

uint8_t *batch_mask(const batch *self, int64_t index) {
    const frame_shape shape = self->data->frame;
    return self->masks.bytes ? self->masks.bytes + index * shape.width * shape.height : NULL;
}

static double get(const batch *self, const void *values, int64_t index) {
    return self->type == SAMPLE_FLOAT ? ((const float *)values)[index]
                                      : ((const double *)values)[index];
}

static void put(const batch *self, void *values, int64_t index, double value) {
    if (values && self->type == SAMPLE_FLOAT)
        ((float *)values)[index] = (float)value;
    else if (values)
        ((double *)values)[index] = value;
}

static bool check(ranksplit_error error, const char *message, failure *why) {
    return error == RANKSPLIT_OK || FAIL(why, "cannot compute the results: %s",
                                         *message ? message : ranksplit_error_text(error));
}

/* With a region, a frame's solved rows stand at the start of its place. */
static bool take_from_result(const batch *self, const ranksplit_result *result, ranksplit_part part,
                             failure *why) {
    const dataset *data = self->data;
    ranksplit_block block = {.struct_size = sizeof block,
                             .data = self->parts[part].bytes,
                             .type = solver_type(self->type),
                             .rows = dataset_solved_rows(data),
                             .cols = data->cols};
    if (data->is_frames) {
        block.order = RANKSPLIT_COLUMN_MAJOR;
        block.first_col = self->first;
        block.cols = self->count;
        block.stride = data->rows;
    } else {
        block.order = RANKSPLIT_ROW_MAJOR;
        block.first_row = self->first;
        block.rows = self->count;
    }
    return check(ranksplit_result_block(result, part, &block), "", why);
}

/* Shifts L of one frame by a share of the seam, and splits what is then left as the solver does. */
static void fade_seam(const batch *self, const stretch *from, int64_t index, double share) {
    const ranksplit_info *info = ranksplit_result_info(from->result);
    const double bound = info->sparse_weight / info->noise_weight / 2;
    const double lowest = info->nonneg ? 0 : -INFINITY;
    const size_t size = sample_size(from->data->type);
    const char *entries = problem_matrix(from->data).data;
    entries += (self->first + index) * info->rows * size;
    void *low_rank = batch_part(self, RANKSPLIT_LOW_RANK, index);
    void *sparse = batch_part(self, RANKSPLIT_SPARSE, index);
    void *noise = batch_part(self, RANKSPLIT_NOISE, index);
    for (int64_t i = 0; i < info->rows; i++) {
        const double shifted = get(self, low_rank, i) + share * from->seam[i];
        put(self, low_rank, i, shifted > lowest ? shifted : lowest);
    }
    for (int64_t i = 0; (sparse || noise) && i < info->rows; i++) {
        double entry = 0;
        samples_to_double(from->data->type, entries + i * size, 1, &entry);
        const double misfit = isnan(entry) ? 0 : entry - get(self, low_rank, i);
        const double small = fabs(misfit) < bound ? misfit : copysign(bound, misfit);
        put(self, sparse, i, misfit - small);
        put(self, noise, i, small);
    }
}

static bool split_by_model(const batch *self, ranksplit_splitter *splitter, failure *why) {
    const dataset *data = self->data;
    ranksplit_matrix samples = problem_matrix(data);
    const size_t size = sample_size(data->type);
    samples.rows = data->is_frames ? data->rows : self->count;
    samples.cols = data->is_frames ? self->count : data->cols;
    samples.stride = data->column_major ? data->rows : data->cols;
    const bool is_contiguous = data->is_frames || !data->column_major;
    samples.data = data->samples.bytes + self->first * (is_contiguous ? samples.stride : 1) * size;
    const ranksplit_parts parts = {sizeof parts,
                                   solver_type(self->type),
                                   .low_rank = self->parts[RANKSPLIT_LOW_RANK].bytes,
                                   .sparse = self->parts[RANKSPLIT_SPARSE].bytes,
                                   .noise = self->parts[RANKSPLIT_NOISE].bytes,
                                   .mask = self->masks.bytes};
    ranksplit_message message = {""};
    return check(ranksplit_split(splitter, &samples, &parts, &message), message.text, why);
}

/* Outside the region, L is the input and the other parts are 0. */
static bool restore_outside(batch *self, ranksplit_part part, failure *why) {
    const dataset *data = self->data;
    const size_t size = sample_size(self->type);
    if (!buffer_reserve(&self->scratch, (size_t)data->rows, size))
        return FAIL_MEMORY(why);
    for (int64_t j = 0; j < self->count; j++) {
        void *values = batch_part(self, part, j);
        const void *original = dataset_frame(data, self->first + j);
        memcpy(self->scratch.bytes, values, dataset_solved_rows(data) * size);
        if (part != RANKSPLIT_LOW_RANK)
            memset(values, 0, data->rows * size);
        else if (self->type == SAMPLE_FLOAT)
            samples_to_float(data->type, original, (size_t)data->rows, values);
        else
            samples_to_double(data->type, original, (size_t)data->rows, values);
        region_scatter(&data->roi, data->frame.channels * size, self->scratch.bytes, values);
    }
    return true;
}

static void restore_units(const batch *self, ranksplit_part part) {
    const dataset *data = self->data;
    for (int64_t i = 0; i < self->count; i++) {
        void *row = batch_part(self, part, i);
        for (int64_t j = 0; j < data->cols; j++)
            put(self, row, j, get(self, row, j) * data->column_scales[j]);
    }
}

static bool take_parts(batch *self, const stretch *from, failure *why) {
    for (ranksplit_part part = 0; part < (int)PART_COUNT; part++)
        if (self->parts[part].bytes && !take_from_result(self, from->result, part, why))
            return false;
    const int64_t half = self->data->cols / 2;
    const int64_t fade = half < LONGEST_FADE ? half : LONGEST_FADE;
    if (!from->seam || wanted_parts(self) == 0)
        return true;
#pragma omp parallel for
    for (int64_t j = 0; j < self->count; j++)
        if (self->first + j < fade)
            fade_seam(self, from, j, 1 - (double)(self->first + j) / (double)fade);
    return true;
}

bool batch_compute_parts(batch *self, const stretch *from, ranksplit_splitter *splitter,
                         int64_t first, int64_t count, failure *why) {
    const dataset *data = self->data = from->data;
    self->first = first;
    self->count = count;
    const size_t entries = (size_t)(count * dataset_slice_length(data));
    const bool fades = from->seam && wanted_parts(self) > 0;
    for (ranksplit_part part = 0; part < (int)PART_COUNT; part++)
        if ((self->wants[part] || (fades && part == RANKSPLIT_LOW_RANK)) &&
            !buffer_reserve(&self->parts[part], entries, sample_size(self->type)))
            return FAIL_MEMORY(why);
    if (self->wants_masks && !buffer_reserve(&self->masks, entries / data->frame.channels, 1))
        return FAIL_MEMORY(why);
    if (from->result ? !take_parts(self, from, why) : !split_by_model(self, splitter, why))
        return false;
    for (ranksplit_part part = 0; part < (int)PART_COUNT; part++) {
        if (self->wants[part] && data->roi.inside && !restore_outside(self, part, why))
            return false;
        if (self->wants[part] && data->column_scales)
            restore_units(self, part);
    }
    return true;
}

bool batch_compute_masks(batch *self, const stretch *from, ranksplit_splitter *splitter,
                         failure *why) {
    if (!self->wants_masks || !from->result) /* the model's split has made them */
        return true;
    ranksplit_message message = {""};
    return check(ranksplit_result_masks(from->result, splitter, self->first, self->count,
                                        self->masks.bytes, &message),
                 message.text, why);
}

void batch_release(batch *self) {
    for (int part = 0; part < PART_COUNT; part++)
        buffer_free(&self->parts[part]);
    buffer_free(&self->masks);
    buffer_free(&self->scratch);
}
