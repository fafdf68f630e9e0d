/* From the L of a sketch to the scene's basis at every pixel. */
#ifndef RANKSPLIT_VISION_BASIS_H
#define RANKSPLIT_VISION_BASIS_H

#include "src/solver/solved.h"
#include "src/vision/sketch.h"
#include "src/vision/study.h"

/* The most vectors that so many keyframes give a scene. */
int rs_most_rank(int64_t keyframes);

/* Replaces the scene's basis, weights and covariance. The solve had the study's marks missing. */
void rs_fit_basis(rs_study *study, const rs_sketch *sketch, const rs_solved *solved);

#endif
