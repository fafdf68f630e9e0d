/* Maps between two views of a plane, or two views from one spot. Pixel (i, j) covers the square
 * from (i, j) to (i + 1, j + 1), so that a change of resolution is a plain scaling. */
#ifndef RANKSPLIT_ALIGN_HOMOGRAPHY_H
#define RANKSPLIT_ALIGN_HOMOGRAPHY_H

#include <math.h>
#include <stdbool.h>

typedef struct rs_point {
    double x, y;
} rs_point;

/* Takes (x, y, 1) to a multiple of (x', y', 1), which is positive in front of the camera. */
typedef struct rs_homography {
    double at[3][3];
} rs_homography;

typedef struct rs_box {
    double left, top, right, bottom;
} rs_box;

/* Scales about the origin, then shifts. */
static inline rs_homography rs_zoom_and_shift(double scale, double x, double y) {
    return (rs_homography){{{scale, 0, x}, {0, scale, y}, {0, 0, 1}}};
}

static inline rs_homography rs_identity(void) {
    return rs_zoom_and_shift(1, 0, 0);
}

/* NaN for a point that lands behind the camera. */
static inline rs_point rs_map_point(const rs_homography *map, rs_point p) {
    const double depth = map->at[2][0] * p.x + map->at[2][1] * p.y + map->at[2][2];
    const double scale = depth > 0 ? 1 / depth : NAN;
    return (rs_point){scale * (map->at[0][0] * p.x + map->at[0][1] * p.y + map->at[0][2]),
                      scale * (map->at[1][0] * p.x + map->at[1][1] * p.y + map->at[1][2])};
}

/* The map that applies `first`, then `second`. */
rs_homography rs_chain(rs_homography first, rs_homography second);

rs_homography rs_inverse(rs_homography map);

/* The same map between pictures that are both `scale` times as large. */
rs_homography rs_rescaled(rs_homography map, double scale);

/* The box around where a picture of this size lands. It is infinite if a corner lands behind the
 * camera. */
rs_box rs_map_bounds(const rs_homography *map, double width, double height);

/* How far the corner of such a picture that moves most is moved. */
double rs_largest_shift(const rs_homography *map, double width, double height);

/* By what share of its length the side or diagonal that changes most is turned or stretched. */
double rs_distortion(const rs_homography *map, double width, double height);

rs_box rs_box_around(rs_box a, rs_box b);

static inline double rs_box_area(rs_box box) {
    return (box.right - box.left) * (box.bottom - box.top);
}

/* The area that two boxes share. */
double rs_shared_area(rs_box a, rs_box b);

#endif
