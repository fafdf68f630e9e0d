/* The connected regions of a frame's marks, as runs. */
#ifndef RANKSPLIT_VISION_BLOBS_H
#define RANKSPLIT_VISION_BLOBS_H

#include "src/vision/examine.h"

/* Lists the runs of one mark, in marks of only background and object, in the canvas. Runs that
 * share an edge get one root, and all get a tally of 0. Returns how many there are. */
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
