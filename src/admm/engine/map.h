/* A checked linear operator, with its shape. */
#ifndef RANKSPLIT_ADMM_ENGINE_MAP_H
#define RANKSPLIT_ADMM_ENGINE_MAP_H

#include <stdbool.h>

#include "ranksplit/admm.h"

typedef struct rs_map {
    ranksplit_operator op; /* its scale is never 0 */
    int64_t rows;
    int64_t cols;
    double *result; /* where a callback writes */
} rs_map;

/* The map is to be freed even if this fails. */
ranksplit_error rs_map_take(const ranksplit_operator *given, int64_t rows, int64_t cols,
                            rs_map *map, ranksplit_message *message);

void rs_map_free(rs_map *map);

static inline bool rs_map_is_identity(const rs_map *map) {
    return map->op.kind == RANKSPLIT_OPERATOR_IDENTITY;
}

/* out += factor M in, or factor M' in. */
void rs_map_add(const rs_map *map, bool transposed, double factor, const double *in, double *out);

/* Adds factor M'M, or factor M M' if outer, to the upper triangle of a matrix. */
ranksplit_error rs_map_add_gram(const rs_map *map, bool outer, double factor, double *gram);

/* Adds factor (M + M') likewise. */
ranksplit_error rs_map_add_symmetrised(const rs_map *map, double factor, double *matrix);

/* The spectral norm, from below, by power iteration: to a percent or so if fine, else roughly. */
ranksplit_error rs_map_norm(const rs_map *map, bool fine, double *norm);

#endif
