#include "src/backend/cuda/plan.h"

#include <limits.h>

#include "src/backend/subspace.h"
#include "src/base/minmax.h"

enum {
    MOST_SLAB_ROWS = 2048,
    MOST_BATCH_ROWS = 1 << 18,
    BATCH_ENTRIES = 1 << 25,         /* enough to hide the launches */
    STREAMED_BATCH_ENTRIES = 1 << 22 /* the bus hides them sooner, and pinned memory is scarce */
};

static rs_plan cut_rows(const rs_problem *problem, int64_t capacity, int64_t most_rows) {
    const int64_t rows = problem->matrix.rows;
    const int64_t cols = problem->matrix.cols;
    const int64_t real_size = rs_real_size(problem);
    const int64_t even_share = rs_divide_up(rows, rs_divide_up(rows, most_rows));
    rs_plan plan = {.slabs = rs_divide_up(even_share, MOST_SLAB_ROWS)};
    plan.slab_rows = rs_round_up(rs_divide_up(even_share, plan.slabs), RS_ROW_UNIT);
    plan.batch_rows = plan.slabs * plan.slab_rows;
    plan.batches = rs_divide_up(rows, plan.batch_rows);
    plan.values_bytes = plan.batch_rows * cols * real_size;
    plan.products_bytes = plan.slabs * cols * rs_min(cols, RS_PRODUCT_COLS) * real_size;
    plan.bytes[RS_STATE] = plan.values_bytes * rs_state_planes(&problem->objective);
    plan.bytes[RS_DATA] = plan.batch_rows * cols * (int64_t)rs_type_size(problem->matrix.type);
    if (problem->matrix.missing != NULL) {
        plan.marks_offset = plan.bytes[RS_DATA];
        plan.bytes[RS_DATA] += rs_round_up(plan.batch_rows / CHAR_BIT * cols, RS_ROW_UNIT);
    }
    plan.bytes[RS_SKETCH] = plan.batch_rows * capacity * real_size;
    return plan;
}

static double bytes_with_places(const rs_plan *plan, int64_t places) {
    const int64_t batch = plan->bytes[RS_STATE] + plan->bytes[RS_DATA] + plan->bytes[RS_SKETCH];
    return (double)(plan->values_bytes + plan->products_bytes) + (double)places * (double)batch;
}

int64_t rs_plan_places(const rs_plan *plan, rs_bank bank) {
    return rs_min(plan->batches, plan->resident[bank] + RS_SLOTS);
}

static void share_room(rs_plan *plan, double room) {
    const int64_t slots = rs_min(plan->batches, RS_SLOTS);
    plan->device_bytes = bytes_with_places(plan, slots);
    for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
        const double bytes = (double)plan->bytes[bank];
        const double others = (double)(plan->batches - slots);
        const double more = fmin(others, floor(fmax(room - plan->device_bytes, 0) / bytes));
        plan->resident[bank] = more == others ? plan->batches : (int64_t)more;
        plan->device_bytes += more * bytes;
        plan->host_bytes += (double)(plan->batches - plan->resident[bank]) * bytes;
        plan->staging_bytes += plan->resident[bank] < plan->batches ? RS_SLOTS * bytes : 0;
    }
}

rs_plan rs_plan_batches(const rs_problem *problem, int64_t capacity, double room) {
    int64_t most_rows =
        rs_min(MOST_BATCH_ROWS, rs_max(MOST_SLAB_ROWS, BATCH_ENTRIES / problem->matrix.cols));
    rs_plan plan = cut_rows(problem, capacity, most_rows);
    /* Batches are halved until all fit, or until the slots are small and leave most of the room to
     * the batches that stay. */
    while (most_rows > RS_ROW_UNIT && bytes_with_places(&plan, plan.batches) > room &&
           (bytes_with_places(&plan, RS_SLOTS) > room / 4 ||
            plan.batch_rows * problem->matrix.cols > STREAMED_BATCH_ENTRIES)) {
        most_rows = rs_max(RS_ROW_UNIT, most_rows / 2);
        plan = cut_rows(problem, capacity, most_rows);
    }
    share_room(&plan, room);
    return plan;
}

/* The sketch is left out, since only its few used columns are copied. */
rs_fit rs_plan_fit(const rs_plan *plan) {
    const double state = 2 * (double)plan->bytes[RS_STATE];
    const double data = (double)plan->bytes[RS_DATA];
    const double streamed = state * (double)(plan->batches - plan->resident[RS_STATE]) +
                            data * (double)(plan->batches - plan->resident[RS_DATA]);
    return (rs_fit){plan->batches, streamed / ((state + data) * (double)plan->batches),
                    plan->host_bytes == 0};
}

static bool is_too_wide(const rs_problem *problem, int64_t capacity, double room) {
    /* With their rounded copies and cuSOLVER's workspace, the small matrices take twice their size.
     */
    const double small =
        2 * (double)rs_subspace_size(problem->matrix.cols, capacity) * sizeof(double);
    const rs_plan plan = rs_plan_batches(problem, capacity, room - small);
    const double factors =
        (double)problem->matrix.rows * (double)(capacity * rs_real_size(problem));
    return small > room / 2 ||
           (plan.host_bytes > 0 &&
            plan.host_bytes + plan.staging_bytes + factors > problem->memory_limit);
}

int64_t rs_plan_capacity(const rs_problem *problem, int64_t first_width, double room) {
    const int64_t cols = problem->matrix.cols;
    int64_t capacity = cols;
    for (int64_t rank = cols / 2; rank >= rs_max(first_width, cols / 8); rank /= 2) {
        if (is_too_wide(problem, capacity, room)) {
            capacity = rs_subspace_width(problem, rank);
        }
    }
    return capacity;
}
