#include "src/stream/store.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/stream/scales.h"

enum {
    PUT_ENTRIES = 1 << 19 /* of a table, that go to a keeper at a time */
};

static ranksplit_error out_of_memory(ranksplit_message *message) {
    return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the samples of the solve");
}

/* Samples of so many entries on a keeper's shelf: one frame, or rows of a table. */
static ranksplit_piece piece_of(const rs_request *request, ranksplit_shelf shelf, int64_t first,
                                int64_t count) {
    const size_t size =
        rs_type_size(request->given.standardize ? RANKSPLIT_DOUBLE : request->given.type);
    const int64_t length =
        shelf == RANKSPLIT_SHELF_WHOLE ? request->length : request->solved_length;
    return request->is_frames
               ? (ranksplit_piece){shelf, size, length, first, 0, length}
               : (ranksplit_piece){shelf, size * length, request->given.expected, 0, first, count};
}

/* Gives the keeper these samples, which are either whole or already cut down for the solve. */
static ranksplit_error put_samples(const rs_request *request, const rs_view *samples, int64_t first,
                                   ranksplit_message *message) {
    RS_REQUIRE(samples->missing == NULL, "a keeper takes no marks; use NaN for a missing entry");
    RS_REQUIRE(request->is_frames || first + samples->cols <= request->given.expected,
               "the table has more rows than were expected");
    const ranksplit_keeper *keeper = &request->keeper;
    const size_t size = rs_type_size(samples->type);
    const int64_t most = request->is_frames ? 1 : rs_divide_up(PUT_ENTRIES, samples->rows);
    const bool must_pack = samples->rows > request->solved_length;
    char *copy = rs_allocate(samples->rows, must_pack ? 2 : most, size);
    ranksplit_error error = copy != NULL ? RANKSPLIT_OK : out_of_memory(message);
    for (int64_t at = 0; error == RANKSPLIT_OK && at < samples->cols; at += most) {
        const rs_view some = rs_columns(samples, at, rs_min(most, samples->cols - at));
        char *solved = copy + (must_pack ? some.rows * size : 0);
        rs_view_copy(&some, copy, NULL);
        if (must_pack) {
            const ranksplit_piece whole = piece_of(request, RANKSPLIT_SHELF_WHOLE, first + at, 1);
            rs_region_pack(&request->region, &request->shape, size, copy, solved);
            error = keeper->put(&whole, copy, keeper->context, message);
        }
        const ranksplit_piece piece =
            piece_of(request, RANKSPLIT_SHELF_SOLVED, first + at, some.cols);
        error =
            error == RANKSPLIT_OK ? keeper->put(&piece, solved, keeper->context, message) : error;
    }
    free(copy);
    return error;
}

ranksplit_error rs_store_add(rs_store *store, const rs_request *request, const rs_view *samples,
                             ranksplit_message *message) {
    /* Scales are found from all rows, so those must be here first. */
    if (rs_has_keeper(request) && !request->given.standardize) {
        RS_TRY(put_samples(request, samples, store->count, message));
        store->count += samples->cols;
        return RANKSPLIT_OK;
    }
    const int64_t count = store->count + samples->cols;
    const bool has_marks = samples->missing != NULL || store->marks.bytes != NULL;
    /* A buffer's pages start as zeros, so the samples before the first marks have none. */
    if (!buffer_reserve(&store->entries, count, rs_sample_bytes(request)) ||
        (has_marks && !buffer_reserve(&store->marks, count, request->length))) {
        return out_of_memory(message);
    }
    rs_view_copy(samples, store->entries.bytes + store->count * rs_sample_bytes(request),
                 has_marks ? store->marks.bytes + store->count * request->length : NULL);
    store->count = count;
    store->whole = rs_packed(store->entries.bytes, samples->type, request->length, count);
    store->whole.missing = store->marks.bytes;
    return RANKSPLIT_OK;
}

void rs_store_borrow(rs_store *store, const rs_view *samples) {
    *store = (rs_store){.count = samples->cols, .is_lent = true, .whole = *samples};
}

static void forget_derived(rs_store *store) {
    free(store->derived);
    free(store->derived_marks);
    store->derived = NULL;
    store->derived_marks = NULL;
}

static bool pack_region(rs_store *store, const rs_request *request) {
    const rs_view whole = store->solved;
    const size_t size = rs_type_size(whole.type);
    const int64_t inside = request->solved_length;
    char *frame = rs_allocate(whole.rows, 1, size + 1);
    char *packed = store->derived = rs_allocate(inside, whole.cols, size);
    store->derived_marks = whole.missing != NULL ? rs_allocate(inside, whole.cols, 1) : NULL;
    const bool done =
        frame != NULL && packed != NULL && (whole.missing == NULL || store->derived_marks != NULL);
    for (int64_t j = 0; done && j < whole.cols; j++) {
        const rs_view one = rs_columns(&whole, j, 1);
        uint8_t *marks = whole.missing != NULL ? (uint8_t *)frame + whole.rows * size : NULL;
        rs_view_copy(&one, frame, marks);
        rs_region_pack(&request->region, &request->shape, size, frame, packed + j * inside * size);
        if (marks != NULL) {
            rs_region_pack(&request->region, &request->shape, 1, marks,
                           store->derived_marks + j * inside);
        }
    }
    free(frame);
    store->solved = rs_packed(packed, whole.type, inside, whole.cols);
    store->solved.missing = store->derived_marks;
    return done;
}

static ranksplit_error derive_solved(rs_store *store, const rs_request *request, int64_t count,
                                     ranksplit_message *message) {
    forget_derived(store);
    store->solved = rs_columns(&store->whole, 0, count);
    if (request->region.inside != NULL) {
        return pack_region(store, request) ? RANKSPLIT_OK : out_of_memory(message);
    }
    if (!request->given.standardize) {
        return RANKSPLIT_OK;
    }
    RS_TRY(rs_find_scales(&store->solved, &store->column_scales, message));
    store->derived = rs_divide_by_scales(&store->solved, store->column_scales);
    store->solved = rs_packed(store->derived, RANKSPLIT_DOUBLE, request->length, count);
    return store->derived != NULL ? RANKSPLIT_OK : out_of_memory(message);
}

/* The matrix of so many samples as a keeper holds them. */
static ranksplit_matrix kept_matrix(const rs_request *request, const void *entries, int64_t count) {
    const bool is_frames = request->is_frames;
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .data = entries,
                              .type = request->given.standardize ? RANKSPLIT_DOUBLE
                                                                 : request->given.type,
                              .order = is_frames ? RANKSPLIT_COLUMN_MAJOR : RANKSPLIT_ROW_MAJOR,
                              .rows = is_frames ? request->solved_length : count,
                              .cols = is_frames ? count : request->length};
}

ranksplit_error rs_store_solve(rs_store *store, const rs_request *request, int64_t count,
                               const ranksplit_settings *settings, ranksplit_result **result,
                               ranksplit_message *message) {
    const bool is_here = store->whole.data != NULL;
    if (is_here) {
        RS_TRY(derive_solved(store, request, count, message));
    }
    if (!rs_has_keeper(request)) {
        const ranksplit_matrix matrix = rs_as_matrix(request, &store->solved);
        return ranksplit_decompose(&matrix, settings, result, message);
    }
    RS_REQUIRE(request->is_frames || count == request->given.expected,
               "the table has %lld rows, but %lld were expected", (long long)count,
               (long long)request->given.expected);
    if (is_here) {
        RS_TRY(put_samples(request, &store->solved, 0, message));
        forget_derived(store);
    }
    const ranksplit_matrix shape = kept_matrix(request, NULL, count);
    return request->keeper.solve(&shape, settings, result, request->keeper.context, message);
}

static void get_samples(const rs_request *request, ranksplit_shelf shelf, int64_t first,
                        int64_t count, char *to) {
    for (int64_t at = 0; at < count; at += request->is_frames ? 1 : count) {
        const ranksplit_piece piece = piece_of(request, shelf, first + at, count);
        request->keeper.get(&piece, to + at * piece.length * piece.item_size,
                            request->keeper.context);
    }
}

rs_view rs_store_fetch(const rs_store *store, const rs_request *request, int64_t first,
                       int64_t count, void *room) {
    if (store->whole.data != NULL) {
        return rs_columns(&store->whole, first - store->first, count);
    }
    const bool has_own_shelf = request->solved_length < request->length;
    get_samples(request, has_own_shelf ? RANKSPLIT_SHELF_WHOLE : RANKSPLIT_SHELF_SOLVED, first,
                count, room);
    return rs_packed(room, request->given.type, request->length, count);
}

static bool fetch_u(rs_store *store, const rs_request *request, const ranksplit_info *solved,
                    int64_t first, int64_t count) {
    const size_t size =
        solved->precision == RANKSPLIT_PRECISION_SINGLE ? sizeof(float) : sizeof(double);
    const int64_t all = request->is_frames ? request->solved_length : store->count;
    ranksplit_piece piece = {RANKSPLIT_SHELF_U, size, all, .first = first, .count = count};
    free(store->u);
    char *u = store->u = rs_allocate(count, solved->rank, size);
    for (; u != NULL && piece.column < solved->rank; piece.column++) {
        request->keeper.get(&piece, u + piece.column * count * size, request->keeper.context);
    }
    return u != NULL;
}

ranksplit_error rs_excerpt_open(rs_excerpt *excerpt, rs_store *store, const rs_request *request,
                                const ranksplit_result *result, const int64_t *samples,
                                int64_t count, ranksplit_message *message) {
    const ranksplit_info *info = ranksplit_result_info(result);
    const bool is_frames = request->is_frames;
    const size_t bytes = request->solved_length * rs_type_size(kept_matrix(request, NULL, 0).type);
    *excerpt = (rs_excerpt){.entries = rs_allocate(count, 1, bytes)};
    if (excerpt->entries == NULL ||
        !(is_frames ? store->u != NULL || fetch_u(store, request, info, 0, request->solved_length)
                    : fetch_u(store, request, info, samples[0], count))) {
        return out_of_memory(message);
    }
    for (int64_t k = 0; k < (is_frames ? count : 1); k++) {
        get_samples(request, RANKSPLIT_SHELF_SOLVED, samples[k], is_frames ? 1 : count,
                    (char *)excerpt->entries + k * bytes);
    }
    const ranksplit_matrix matrix = kept_matrix(request, excerpt->entries, count);
    return ranksplit_result_excerpt(result, &matrix, is_frames ? samples : NULL, store->u,
                                    &excerpt->result, message);
}

void rs_excerpt_close(rs_excerpt *excerpt) {
    ranksplit_result_free(excerpt->result);
    free(excerpt->entries);
    *excerpt = (rs_excerpt){0};
}

static void drop_bytes(buffer *block, size_t dropped, size_t kept) {
    if (block->bytes != NULL) {
        memmove(block->bytes, block->bytes + dropped, kept);
        buffer_trim(block, kept);
    }
}

void rs_store_drop(rs_store *store, int64_t first) {
    const int64_t dropped = first - store->first;
    const int64_t length = store->whole.rows;
    const size_t size = rs_type_size(store->whole.type);
    forget_derived(store);
    store->first = first;
    store->whole.cols = store->count -= dropped;
    drop_bytes(&store->entries, dropped * length * size, store->count * length * size);
    drop_bytes(&store->marks, dropped * length, store->count * length);
}

void rs_store_close(rs_store *store) {
    forget_derived(store);
    buffer_free(&store->entries);
    buffer_free(&store->marks);
    free(store->column_scales);
    free(store->u);
    *store = (rs_store){0};
}
