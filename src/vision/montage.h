/* Chooses, for each cell of a coarse grid, the keyframes that show the empty scene there, however
 * few they are. */
#ifndef RANKSPLIT_VISION_MONTAGE_H
#define RANKSPLIT_VISION_MONTAGE_H

#include "src/vision/study.h"

enum {
    RS_MOST_CELLS = 800
};

typedef struct rs_montage {
    int64_t side; /* of a cell, in pixels */
    int64_t columns;
    int64_t rows;
    uint64_t chosen[RS_MOST_CELLS]; /* row by row, with a bit for each keyframe */
    double noise;                   /* the deviation of the chosen keyframes, in the typical cell */
} rs_montage;

/* It needs the study's exposures. False if memory is short. */
bool rs_make_montage(const rs_study *study, rs_montage *montage);

uint64_t rs_montage_bytes(const rs_lesson *lesson);

#endif
