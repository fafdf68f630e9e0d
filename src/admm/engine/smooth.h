/* The smooth part of a block's function: a list of terms. */
#ifndef RANKSPLIT_ADMM_ENGINE_SMOOTH_H
#define RANKSPLIT_ADMM_ENGINE_SMOOTH_H

#include "src/admm/engine/map.h"

typedef struct rs_smooth {
    struct rs_smooth *next;
    ranksplit_term term;
    rs_map map;    /* the identity where the term has none */
    double *image; /* map x, then room for a callback's gradient; NULL where not needed */
} rs_smooth;

/* Checks the term, and puts it at the head of the list. */
ranksplit_error rs_smooth_add(rs_smooth **list, const ranksplit_term *term, int64_t size,
                              ranksplit_message *message);

void rs_smooth_free(rs_smooth *list);

/* Writes the gradient of the terms' sum, and returns its value. */
double rs_smooth_gradient(const rs_smooth *list, int64_t size, const double *x, double *gradient);

/* Whether the term's Hessian is a multiple of the identity. */
bool rs_smooth_is_round(const rs_smooth *smooth);

/* The Lipschitz constant of the term's gradient, if its map has this norm. */
double rs_smooth_curvature(const rs_smooth *smooth, double map_norm);

#endif
