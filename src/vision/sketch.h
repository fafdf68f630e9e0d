/* The ADMM solves of the keyframes. They need only tell how the background changes over time, and a
 * spread sample of rows, the sketch, tells that as well as all rows do. */
#ifndef RANKSPLIT_VISION_SKETCH_H
#define RANKSPLIT_VISION_SKETCH_H

#include "src/vision/learn.h"

typedef struct rs_sketch {
    int64_t *rows;  /* of the keyframes, all inside the region */
    rs_view matrix; /* those rows, in the keyframes' type; it owns its data and its marks */
} rs_sketch;

/* False if memory is short; close it either way. */
bool rs_sketch_open(rs_sketch *sketch, const rs_lesson *lesson);
void rs_sketch_close(rs_sketch *sketch);

/* Frees *solve, and replaces it. marks is NULL, or has a plane for each keyframe that is RS_OBJECT
 * on its objects; the solve has those missing. leniency multiplies the default sparse weight, so
 * that L takes in smaller and briefer changes. */
ranksplit_error rs_solve_sketch(rs_sketch *sketch, const rs_lesson *lesson, const uint8_t *marks,
                                double leniency, ranksplit_result **solve,
                                ranksplit_message *message);

/* The share of a keyframe's entries that the last solve had. */
double rs_sketch_seen(const rs_sketch *sketch, int64_t frame);

/* The most that a sketch and its solve take. */
uint64_t rs_sketch_bytes(const rs_lesson *lesson);

#endif
