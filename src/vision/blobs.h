/* The connected regions of a frame's marks, as runs. */
#ifndef RANKSPLIT_VISION_BLOBS_H
#define RANKSPLIT_VISION_BLOBS_H

#include "src/vision/examine.h"

/* Lists in the canvas the runs of pixels that have this mark, and returns their number. `marks`
 * must hold only RS_BACKGROUND and RS_OBJECT. Runs that share an edge get the same root, and all
 * tallies start at 0. */
int32_t rs_find_runs(rs_canvas *canvas, const uint8_t *marks, int mark);

/* Background that objects cut off from the frame's border becomes object. */
void rs_fill_holes(rs_canvas *canvas, uint8_t *marks);

/* A way of judging objects: each run adds its evidence to the tally of its blob, and the verdict is
 * given on the sum. Both get the same context. */
typedef struct rs_trial {
    void (*hear)(rs_canvas *canvas, const uint8_t *marks, const rs_run *run, const void *context,
                 float *tally);
    bool (*convicts)(const float *tally, const void *context); /* NULL: if tally[0] > 0 */
    const void *context;
} rs_trial;

/* Gives this mark to each object that the trial convicts. */
void rs_judge_blobs(rs_canvas *canvas, uint8_t *marks, const rs_trial *trial, int mark);

#endif
