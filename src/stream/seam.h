/* Where one window or stretch follows another, its background starts as the last one ended, and
 * the difference fades out, so that nothing jumps. */
#ifndef RANKSPLIT_STREAM_SEAM_H
#define RANKSPLIT_STREAM_SEAM_H

#include "src/base/view.h"

/* All zero is no seam. */
typedef struct rs_seam {
    double *step;  /* for each entry of frame `first`: the old background less the new */
    int64_t first; /* counted in the whole input */
    int64_t fade;  /* frames until it is gone */
    bool nonneg;
} rs_seam;

static inline bool rs_seam_reaches(const rs_seam *seam, int64_t frame) {
    return seam->step != NULL && frame - seam->first < seam->fade;
}

/* Adds this frame's share of the step to its background of so many entries. */
void rs_seam_apply(const rs_seam *seam, int64_t frame, ranksplit_type type, int64_t length,
                   void *background);

#endif
