/* Where the patches of a grid over one frame are in another. Each patch has one vote, whatever its
 * contrast, so the motion of the largest area wins. The coarse layers vote too: they are all that
 * is left of a blurred frame. */
#ifndef RANKSPLIT_ALIGN_MATCHES_H
#define RANKSPLIT_ALIGN_MATCHES_H

#include "src/align/patch.h"

enum {
    RS_FINE_PATCHES = 256,  /* of the first layer, at most */
    RS_COARSE_PATCHES = 96, /* of each other one */
    RS_MOST_PATCHES = RS_FINE_PATCHES + (RS_MOST_LAYERS - 1) * RS_COARSE_PATCHES
};

/* In pixels of the pyramids' first layers, as are all maps between pyramids. */
typedef struct rs_match {
    rs_point from, to;
    rs_metric metric; /* it measures in pixels of the patch's own layer */
    double weight;    /* of its vote; 1 until the caller knows better */
    bool is_fine;     /* it is of the first layer */
} rs_match;

typedef struct rs_matches {
    double width, height; /* of that layer */
    int patches;          /* in the grids of all layers, found or not */
    int fine_patches;
    int count;
    rs_match found[RS_MOST_PATCHES];
} rs_matches;

/* Looks near where the guess puts each patch, from the coarsest layer to the finest. With
 * `anywhere` it searches the coarse layers widely too, which takes a few times as long. */
void rs_match_patches(const rs_pyramid *from, const rs_pyramid *to, const rs_homography *guess,
                      bool anywhere, rs_matches *matches);

/* The square of how far the match is from where a map puts it, as far as the patch can tell. */
static inline double rs_squared_miss(const rs_match *match, const rs_homography *map) {
    const rs_point expected = rs_map_point(map, match->from);
    const double x = match->to.x - expected.x;
    const double y = match->to.y - expected.y;
    const double square =
        match->metric.xx * x * x + 2 * match->metric.xy * x * y + match->metric.yy * y * y;
    return isnan(square) ? INFINITY : square;
}

#endif
