#include "src/stream/parts.h"

#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/solver/misfit.h"
#include "src/solver/solved.h"
#include "src/stream/scales.h"

bool rs_low_rank_frame(const ranksplit_result *result, int64_t column, double *entries) {
    const rs_solved solved = rs_solved_from(result);
    return rs_solved_low_rank(&solved, column, 1, RANKSPLIT_DOUBLE, entries) == RANKSPLIT_OK;
}

/* With a region, a frame's solved entries stand at the start of its place. */
static ranksplit_error read_blocks(const rs_batch *batch, const rs_request *request,
                                   const ranksplit_result *result, int64_t first) {
    const ranksplit_parts parts = rs_batch_parts(batch, 0);
    void *const arrays[] = {parts.low_rank, parts.sparse, parts.noise};
    const int64_t count = batch->shown.count;
    ranksplit_block block = {sizeof block, .type = parts.type, .stride = request->length};
    if (request->is_frames) {
        block.order = RANKSPLIT_COLUMN_MAJOR;
        block.first_col = first;
        block.rows = request->solved_length;
        block.cols = count;
    } else {
        block.order = RANKSPLIT_ROW_MAJOR;
        block.first_row = first;
        block.rows = count;
        block.cols = request->length;
    }
    for (int part = RANKSPLIT_LOW_RANK; part <= RANKSPLIT_NOISE; part++) {
        if ((block.data = arrays[part]) != NULL) {
            RS_TRY(ranksplit_result_block(result, (ranksplit_part)part, &block));
        }
    }
    return RANKSPLIT_OK;
}

static ranksplit_error read_excerpt(const rs_batch *batch, const rs_request *request,
                                    rs_store *store, const ranksplit_result *result) {
    const int64_t count = batch->shown.count;
    int64_t *samples = rs_allocate(count, 1, sizeof *samples);
    if (samples == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t k = 0; k < count; k++) {
        samples[k] = batch->shown.first + k;
    }
    rs_excerpt excerpt;
    ranksplit_error error = rs_excerpt_open(&excerpt, store, request, result, samples, count, NULL);
    error = error == RANKSPLIT_OK ? read_blocks(batch, request, excerpt.result, 0) : error;
    rs_excerpt_close(&excerpt);
    free(samples);
    return error;
}

/* Outside the region, L is the frame and the other parts are 0. */
static void unpack_frame(const rs_batch *batch, const rs_request *request, int64_t index) {
    const ranksplit_parts parts = rs_batch_parts(batch, index);
    void *const arrays[] = {parts.low_rank, parts.sparse, parts.noise};
    const rs_region *region = &request->region;
    for (int part = RANKSPLIT_LOW_RANK; part <= RANKSPLIT_NOISE; part++) {
        if (arrays[part] == NULL) {
            continue;
        }
        rs_region_unpack(region, &request->shape, rs_type_size(parts.type), arrays[part]);
        if (part == RANKSPLIT_LOW_RANK) {
            rs_region_copy_outside(region, &request->shape, &batch->samples, index, parts.type,
                                   arrays[part]);
        } else {
            rs_region_fill(region, &request->shape, 0, parts.type, arrays[part]);
        }
    }
}

/* Adds the seam's step to L, and splits the new M - L into S and Z as the solver does. */
static void fade_frame(const rs_batch *batch, const ranksplit_info *solved, const rs_seam *seam,
                       int64_t index) {
    const ranksplit_parts parts = rs_batch_parts(batch, 0);
    void *low_rank = rs_batch_parts(batch, index).low_rank;
    const rs_view fit = rs_packed(low_rank, parts.type, batch->samples.rows, 1);
    rs_seam_apply(seam, batch->shown.first + index, parts.type, fit.rows, low_rank);
    rs_store_misfit(&batch->samples, index, &fit,
                    rs_noise_bound(solved->sparse_weight, solved->noise_weight), &parts);
}

ranksplit_error rs_compute_parts(rs_batch *batch, const rs_request *request, rs_store *store,
                                 const ranksplit_result *result, const rs_seam *seam,
                                 ranksplit_message *message) {
    const int64_t first = batch->shown.first;
    const int64_t count = batch->shown.count;
    const bool fades = rs_seam_reaches(seam, first);
    const ranksplit_error error =
        !rs_batch_open_parts(batch, fades || batch->shows_low_rank) ? RANKSPLIT_ERROR_MEMORY
        : rs_has_keeper(request) ? read_excerpt(batch, request, store, result)
                                 : read_blocks(batch, request, result, first - store->first);
    if (error != RANKSPLIT_OK) {
        return RS_FAIL(message, error, "cannot compute the parts: %s", ranksplit_error_text(error));
    }
    if (store->column_scales != NULL) {
        const ranksplit_parts parts = rs_batch_parts(batch, 0);
        rs_restore_units(&parts, request->length, count, store->column_scales);
    }
    if (!fades && request->region.inside == NULL) {
        return RANKSPLIT_OK;
    }
#pragma omp parallel for num_threads(request->solver.threads)
    for (int64_t j = 0; j < count; j++) {
        if (request->region.inside != NULL) {
            unpack_frame(batch, request, j);
        }
        if (rs_seam_reaches(seam, first + j)) {
            fade_frame(batch, ranksplit_result_info(result), seam, j);
        }
    }
    return RANKSPLIT_OK;
}
