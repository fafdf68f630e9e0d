#include "src/model/levels.h"

#include "kernels/prox.h"
#include "src/base/minmax.h"

enum {
    RUN = 1024
};

static void widen_to_run(rs_levels *levels, const double *run, int64_t count) {
    double black = levels->black;
    double white = levels->white;
#pragma omp simd reduction(min : black) reduction(max : white)
    for (int64_t i = 0; i < count; i++) {
        black = rs_smaller(black, isfinite(run[i]) ? run[i] : INFINITY);
        white = rs_larger(white, isfinite(run[i]) ? run[i] : -INFINITY);
    }
    *levels = (rs_levels){black, white};
}

/* The same for 16-bit data with nothing missing, at the speed of memory. */
static void widen_to_words(rs_levels *levels, const uint16_t *run, int64_t count) {
    uint16_t black = UINT16_MAX;
    uint16_t white = 0;
    for (int64_t i = 0; i < count; i++) {
        black = run[i] < black ? run[i] : black;
        white = run[i] > white ? run[i] : white;
    }
    *levels = (rs_levels){rs_smaller(levels->black, black), rs_larger(levels->white, white)};
}

void rs_levels_widen(rs_levels *levels, const rs_view *frames) {
    if (frames->type == RANKSPLIT_UINT8) {
        *levels = (rs_levels){0, UINT8_MAX};
        return;
    }
    const bool is_plain_words =
        frames->type == RANKSPLIT_UINT16 && frames->missing == NULL && frames->row_step == 1;
    for (int64_t j = 0; j < frames->cols; j++) {
        for (int64_t at = 0; at < frames->rows; at += RUN) {
            const int64_t count = rs_min(RUN, frames->rows - at);
            if (is_plain_words) {
                const uint16_t *words = frames->data;
                widen_to_words(levels, words + j * frames->col_step + at, count);
            } else {
                double run[RUN];
                rs_view_read(frames, at, j, count, run);
                widen_to_run(levels, run, count);
            }
        }
    }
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
