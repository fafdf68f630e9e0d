/* Finds a small square of one picture in another, whatever their contrasts. */
#ifndef RANKSPLIT_ALIGN_PATCH_H
#define RANKSPLIT_ALIGN_PATCH_H

#include "src/align/homography.h"
#include "src/align/pyramid.h"

enum {
    RS_PATCH_SIDE = 16,
    RS_PATCH_AREA = RS_PATCH_SIDE * RS_PATCH_SIDE
};

/* A symmetric matrix that weighs the square of a shift. */
typedef struct rs_metric {
    double xx, xy, yy;
} rs_metric;

typedef struct rs_patch {
    float values[RS_PATCH_AREA];
    float slopes_x[RS_PATCH_AREA];
    float slopes_y[RS_PATCH_AREA];
    double energy;     /* the sum of the squared values */
    rs_point own_pull; /* the sums of the values times the slopes */
    rs_metric slopes;  /* the sums of the slopes' products */
} rs_patch;

/* Where a patch's centre may lie in a picture, and the correlation there: up to 1, and -1 if the
 * patch would leave the picture. */
typedef struct rs_sighting {
    rs_point at;
    double likeness;
} rs_sighting;

/* The square must keep a pixel from the layer's border. False if it is flat. */
bool rs_patch_cut(rs_patch *patch, const rs_layer *layer, int64_t left, int64_t top);

/* The same about a centre, as the square looks after a map that turns or zooms it. False too if it
 * would leave the layer. */
bool rs_patch_cut_bent(rs_patch *patch, const rs_layer *layer, rs_point centre,
                       const rs_homography *map);

rs_sighting rs_patch_try(const rs_patch *patch, const rs_layer *layer, rs_point at);

/* The best place within a few pixels of a start, to a fraction of a pixel (Lucas and Kanade). */
rs_sighting rs_patch_settle(const rs_patch *patch, const rs_layer *layer, rs_point start);

/* The best whole place that is at most `reach` pixels from a centre along each axis. */
rs_sighting rs_patch_search(const rs_patch *patch, const rs_layer *layer, rs_point centre,
                            double reach);

/* Whether it shows a few specks on a plain ground, rather than edges or a texture. */
bool rs_patch_is_specks(const rs_patch *patch);

/* How well the patch shows a shift in each direction: 1 across its edges, and near 0 along them if
 * they all run one way. */
rs_metric rs_patch_metric(const rs_patch *patch);

#endif
