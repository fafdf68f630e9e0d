#include "src/model/levels.h"

#include "src/base/minmax.h"

enum {
    RUN = 1024
};

void rs_levels_widen(rs_levels *levels, const rs_view *frames) {
    if (frames->type == RANKSPLIT_UINT8) {
        *levels = (rs_levels){0, UINT8_MAX};
        return;
    }
    rs_levels found = *levels;
    for (int64_t j = 0; j < frames->cols; j++) {
        for (int64_t at = 0; at < frames->rows; at += RUN) {
            const int64_t count = rs_min(RUN, frames->rows - at);
            double run[RUN];
            rs_view_read(frames, at, j, count, run);
            for (int64_t i = 0; i < count; i++) {
                found.black = run[i] < found.black && isfinite(run[i]) ? run[i] : found.black;
                found.white = run[i] > found.white && isfinite(run[i]) ? run[i] : found.white;
            }
        }
    }
    *levels = found;
}

rs_levels rs_preview_levels(rs_levels widened) {
    return widened.black <= widened.white ? widened : (rs_levels){0, 0};
}

rs_levels rs_picture_levels(rs_levels widened, ranksplit_type type) {
    return rs_is_whole(type) ? (rs_levels){0, type == RANKSPLIT_UINT8 ? UINT8_MAX : UINT16_MAX}
                             : rs_preview_levels(widened);
}

int rs_levels_depth(rs_levels levels) {
    return levels.black != 0            ? 0
           : levels.white == UINT8_MAX  ? 8
           : levels.white == UINT16_MAX ? 16
                                        : 0;
}
