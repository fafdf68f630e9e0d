#include "src/stream/seam.h"

#include "src/base/minmax.h"

enum {
    RUN = 512
};

void rs_seam_apply(const rs_seam *seam, int64_t frame, ranksplit_type type, int64_t length,
                   void *background) {
    const double share = 1 - (double)(frame - seam->first) / (double)seam->fade;
    const rs_view view = rs_packed(background, type, length, 1);
    for (int64_t at = 0; at < length; at += RUN) {
        const int64_t count = rs_min(RUN, length - at);
        double run[RUN];
        rs_view_read(&view, at, 0, count, run);
        for (int64_t i = 0; i < count; i++) {
            /* Outside a region the step is 0, and the frame stays as it is, even below 0. */
            const double shifted = run[i] + share * seam->step[at + i];
            run[i] = seam->nonneg && shifted < 0 && run[i] >= 0 ? 0 : shifted;
        }
        rs_store_run(background, type, at, 1, run, count);
    }
}
