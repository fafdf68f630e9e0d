/* A region of interest. Its solve has only the pixels inside, but a scene is of whole frames, so
 * the scene sees them with one level outside. */
#ifndef RANKSPLIT_VISION_REGION_H
#define RANKSPLIT_VISION_REGION_H

#include "src/solver/solved.h"
#include "src/vision/shape.h"

typedef struct rs_region {
    uint8_t *inside; /* for each pixel, 0 if it is outside; NULL if there is no region */
    double fill;     /* the level outside, in the data's units */
} rs_region;

/* How many of a frame's entries are inside; all, without a region. */
int64_t rs_region_length(const rs_region *region, const rs_shape *shape);

/* The mean brightness of the first frame's pixels inside, which keeps the frames' contrast. */
double rs_region_choose_fill(const rs_view *solved_frames, int channels);

/* Lists the frames of rs_region_solve among so many, and returns their number. */
int64_t rs_region_pick_frames(int64_t all, int64_t *picked);

/* A second, small solve, of whole frames. Free the result and then the frames, which it reads,
 * whatever this returns. */
ranksplit_error rs_region_solve(const rs_region *region, const rs_shape *shape,
                                const rs_solved *solved, void **frames, ranksplit_result **result,
                                ranksplit_message *message);

/* Reads a column over unit, as a whole frame. It holds all entries, or only those inside. */
void rs_region_read_frame(const rs_region *region, const rs_shape *shape, const rs_view *frames,
                          int64_t col, double unit, float *frame);

#endif
