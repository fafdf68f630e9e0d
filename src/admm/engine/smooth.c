#include "src/admm/engine/smooth.h"

#include <limits.h>
#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/structs.h"

ranksplit_error rs_smooth_add(rs_smooth **list, const ranksplit_term *term, int64_t size,
                              ranksplit_message *message) {
    const ranksplit_term_kind kind = term->kind;
    const bool needs_map = kind == RANKSPLIT_TERM_LEAST_SQUARES || kind == RANKSPLIT_TERM_QUADRATIC;
    const bool mapped = term->map != NULL;
    const int64_t rows = mapped && kind != RANKSPLIT_TERM_QUADRATIC ? term->rows : size;
    RS_REQUIRE(mapped == needs_map || kind == RANKSPLIT_TERM_SMOOTH, "this kind of term %s map",
               mapped ? "takes no" : "needs a");
    RS_REQUIRE(rows >= 1 && rows <= INT_MAX, "rows is %lld; give the number of the map's rows",
               (long long)rows);
    RS_REQUIRE(rs_all_finite(rows, term->vector), "the vector holds NaN or an infinity");
    RS_REQUIRE(kind != RANKSPLIT_TERM_LINEAR || term->vector, "a linear term needs a vector");
    RS_REQUIRE(kind != RANKSPLIT_TERM_SMOOTH ||
                   (term->gradient != NULL && term->lipschitz > 0 && isfinite(term->lipschitz)),
               "a smooth term needs a gradient and its Lipschitz constant");

    rs_smooth *smooth = rs_allocate_zeros(1, 1, sizeof *smooth);
    if (smooth == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    *smooth = (rs_smooth){.next = *list, .term = *term};
    *list = smooth;
    RS_TRY(rs_map_take(mapped ? term->map : RANKSPLIT_OPERATOR(IDENTITY), rows, size, &smooth->map,
                       message));
    if (kind != RANKSPLIT_TERM_LINEAR) {
        smooth->image = rs_new_vector(kind == RANKSPLIT_TERM_SMOOTH ? 2 * rows : rows);
        return smooth->image != NULL ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
    }
    return RANKSPLIT_OK;
}

void rs_smooth_free(rs_smooth *list) {
    while (list != NULL) {
        rs_smooth *next = list->next;
        rs_map_free(&list->map);
        free(list->image);
        free(list);
        list = next;
    }
}

static double add_gradient(const rs_smooth *smooth, const double *x, double *gradient) {
    const ranksplit_term *term = &smooth->term;
    const rs_map *map = &smooth->map;
    if (term->kind == RANKSPLIT_TERM_LINEAR) {
        rs_add(map->cols, 1, term->vector, gradient);
        return rs_dot(map->cols, term->vector, x);
    }
    double *image = smooth->image;
    rs_copy(map->rows, NULL, image);
    rs_map_add(map, false, 1, x, image);
    if (term->kind == RANKSPLIT_TERM_SMOOTH) {
        const double value = term->gradient(image, image + map->rows, term->context);
        rs_map_add(map, true, 1, image + map->rows, gradient);
        return value;
    }
    if (term->kind == RANKSPLIT_TERM_QUADRATIC) { /* the map need not be symmetric */
        rs_add(map->cols, term->weight, image, gradient);
        rs_map_add(map, true, term->weight, x, gradient);
        return term->weight * rs_dot(map->cols, x, image);
    }
    if (term->vector != NULL) {
        rs_add(map->rows, -1, term->vector, image);
    }
    rs_map_add(map, true, 2 * term->weight, image, gradient);
    return term->weight * rs_dot(map->rows, image, image);
}

double rs_smooth_gradient(const rs_smooth *list, int64_t size, const double *x, double *gradient) {
    double value = 0;
    rs_copy(size, NULL, gradient);
    for (; list != NULL; list = list->next) {
        value += add_gradient(list, x, gradient);
    }
    return value;
}

bool rs_smooth_is_round(const rs_smooth *smooth) {
    return smooth->term.kind != RANKSPLIT_TERM_SMOOTH && rs_map_is_identity(&smooth->map);
}

double rs_smooth_curvature(const rs_smooth *smooth, double map_norm) {
    switch (smooth->term.kind) {
    case RANKSPLIT_TERM_LINEAR:
        return 0;
    case RANKSPLIT_TERM_QUADRATIC:
        return 2 * smooth->term.weight * map_norm;
    case RANKSPLIT_TERM_SMOOTH:
        return smooth->term.lipschitz * map_norm * map_norm;
    default:
        return 2 * smooth->term.weight * map_norm * map_norm;
    }
}
