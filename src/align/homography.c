#include "src/align/homography.h"

#include <math.h>

enum {
    CORNERS = 4
};

rs_homography rs_chain(rs_homography first, rs_homography second) {
    rs_homography both = {{{0}}};
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            for (int k = 0; k < 3; k++) {
                both.at[i][j] += second.at[i][k] * first.at[k][j];
            }
        }
    }
    return both;
}

static double cofactor(const rs_homography *map, int i, int j) {
    const double *a = map->at[(i + 1) % 3];
    const double *b = map->at[(i + 2) % 3];
    return a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
}

rs_homography rs_inverse(rs_homography map) {
    double determinant = 0;
    for (int j = 0; j < 3; j++) {
        determinant += map.at[0][j] * cofactor(&map, 0, j);
    }
    rs_homography inverse;
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            inverse.at[i][j] = cofactor(&map, j, i) / determinant;
        }
    }
    return inverse;
}

rs_homography rs_rescaled(rs_homography map, double scale) {
    return rs_chain(rs_chain(rs_zoom_and_shift(1 / scale, 0, 0), map),
                    rs_zoom_and_shift(scale, 0, 0));
}

static rs_point corner(int index, double width, double height) {
    return (rs_point){index % 2 ? width : 0, index >= 2 ? height : 0};
}

rs_box rs_map_bounds(const rs_homography *map, double width, double height) {
    rs_box box = {INFINITY, INFINITY, -INFINITY, -INFINITY};
    for (int k = 0; k < CORNERS; k++) {
        const rs_point p = rs_map_point(map, corner(k, width, height));
        if (isnan(p.x + p.y)) {
            return (rs_box){-INFINITY, -INFINITY, INFINITY, INFINITY};
        }
        box = rs_box_around(box, (rs_box){p.x, p.y, p.x, p.y});
    }
    return box;
}

static rs_point shift_of(const rs_homography *map, rs_point from) {
    const rs_point to = rs_map_point(map, from);
    return (rs_point){to.x - from.x, to.y - from.y};
}

/* Unlike fmax, this takes NaN for infinite. */
static double larger(double most, double value) {
    return isnan(value) ? INFINITY : fmax(most, value);
}

double rs_largest_shift(const rs_homography *map, double width, double height) {
    double most = 0;
    for (int k = 0; k < CORNERS; k++) {
        const rs_point shift = shift_of(map, corner(k, width, height));
        most = larger(most, hypot(shift.x, shift.y));
    }
    return most;
}

double rs_distortion(const rs_homography *map, double width, double height) {
    double most = 0;
    for (int k = 1; k < CORNERS; k++) {
        for (int other = 0; other < k; other++) {
            const rs_point a = corner(k, width, height);
            const rs_point b = corner(other, width, height);
            const rs_point da = shift_of(map, a);
            const rs_point db = shift_of(map, b);
            most = larger(most, hypot(da.x - db.x, da.y - db.y) / hypot(a.x - b.x, a.y - b.y));
        }
    }
    return most;
}

rs_box rs_box_around(rs_box a, rs_box b) {
    return (rs_box){fmin(a.left, b.left), fmin(a.top, b.top), fmax(a.right, b.right),
                    fmax(a.bottom, b.bottom)};
}

double rs_shared_area(rs_box a, rs_box b) {
    return fmax(fmin(a.right, b.right) - fmax(a.left, b.left), 0) *
           fmax(fmin(a.bottom, b.bottom) - fmax(a.top, b.top), 0);
}
