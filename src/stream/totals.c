#include "src/stream/totals.h"

#include <math.h>
#include <stdlib.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"

static bool keep_record(rs_totals *totals, int64_t first, int64_t count,
                        const ranksplit_info *info) {
    if (totals->count == totals->room) {
        const int64_t room = 2 * totals->room + 1;
        rs_window_record *records = rs_allocate(room, 1, sizeof *records);
        if (records == NULL) {
            return false;
        }
        for (int64_t k = 0; k < totals->count; k++) {
            records[k] = totals->records[k];
            records[k].shown.info = &records[k].info;
        }
        free(totals->records);
        totals->records = records;
        totals->room = room;
    }
    rs_window_record *record = &totals->records[totals->count++];
    *record = (rs_window_record){{first, count, &record->info}, *info};
    record->info.backend_reason = record->info.device_name = "";
    return true;
}

/* The total becomes the new solve's, with the worse status and the costs of both. */
static void follow(rs_totals *totals, const ranksplit_info *before, const ranksplit_info *info) {
    ranksplit_info *total = &totals->total;
    *total = *info;
    rs_say(&totals->backend_reason, "%s", info->backend_reason);
    rs_say(&totals->device_name, "%s", info->device_name);
    total->backend_reason = totals->backend_reason.text;
    total->device_name = totals->device_name.text;
    total->status = before->status > info->status ? before->status : info->status;
    total->iterations += before->iterations;
    total->seconds += before->seconds;
    total->iterate_seconds += before->iterate_seconds;
    total->transfer_seconds += before->transfer_seconds;
    total->flops += before->flops;
    total->bytes += before->bytes;
}

bool rs_totals_add_window(rs_totals *totals, int64_t first, int64_t count,
                          const ranksplit_info *info) {
    if (!keep_record(totals, first, count, info)) {
        return false;
    }
    const ranksplit_info before = totals->total;
    ranksplit_info *total = &totals->total;
    follow(totals, &before, info);
    if (totals->count == 1) {
        return true;
    }
    total->cols += before.cols - 1;
    total->missing += before.missing;
    total->rank = rs_max(before.rank, info->rank);
    total->objective += before.objective;
    total->lower_bound += before.lower_bound;
    total->gap = fmax(before.gap, info->gap);
    total->residual = fmax(before.residual, info->residual);
    total->negativity = fmax(before.negativity, info->negativity);
    total->sparse_share += (before.sparse_share - info->sparse_share) * (double)(before.cols - 1) /
                           (double)total->cols;
    total->noise_was_estimated = before.noise_was_estimated;
    return true;
}

bool rs_totals_add_stretch(rs_totals *totals, int64_t first, const ranksplit_info *info,
                           int64_t rank) {
    if (!keep_record(totals, first, 0, info)) {
        return false;
    }
    const ranksplit_info before = totals->total;
    follow(totals, &before, info);
    totals->total.rank = rs_max(before.rank, rank);
    totals->total.cols = before.cols;
    totals->total.missing = before.missing;
    return true;
}

void rs_totals_reach(rs_totals *totals, int64_t end) {
    if (totals->count > 0 && end > totals->total.cols) {
        ranksplit_window *last = &totals->records[totals->count - 1].shown;
        last->count = end - last->first;
        totals->total.cols = end;
    }
}

void rs_totals_close(rs_totals *totals) {
    free(totals->records);
    *totals = (rs_totals){0};
}
