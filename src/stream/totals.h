/* What the solves of a stream add up to. */
#ifndef RANKSPLIT_STREAM_TOTALS_H
#define RANKSPLIT_STREAM_TOTALS_H

#include "ranksplit/stream.h"

#include <stdbool.h>

typedef struct rs_window_record {
    ranksplit_window shown;
    ranksplit_info info;
} rs_window_record;

/* All zero is empty. */
typedef struct rs_totals {
    ranksplit_info total;
    ranksplit_message backend_reason; /* these two hold the texts that the total points to */
    ranksplit_message device_name;
    rs_window_record *records;
    int64_t count;
    int64_t room;
} rs_totals;

/* Adds the solve of a window, which shares its first frame with the one before. False if memory is
 * short. */
bool rs_totals_add_window(rs_totals *totals, int64_t first, int64_t count,
                          const ranksplit_info *info);

/* Adds the last solve of a stretch's keyframes, from which a model of this rank was made. */
bool rs_totals_add_stretch(rs_totals *totals, int64_t first, const ranksplit_info *info,
                           int64_t rank);

/* Lets the last stretch reach to just before this frame. */
void rs_totals_reach(rs_totals *totals, int64_t end);

void rs_totals_close(rs_totals *totals);

#endif
