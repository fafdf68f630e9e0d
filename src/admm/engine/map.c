#include "src/admm/engine/map.h"

#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"

static ranksplit_error check_sparse(const rs_map *map, ranksplit_message *message) {
    const int64_t *starts = map->op.column_starts;
    RS_REQUIRE(starts != NULL && starts[0] == 0, "column_starts must be given, and begin with 0");
    for (int64_t j = 0; j < map->cols; j++) {
        RS_REQUIRE(starts[j + 1] >= starts[j], "column_starts falls after column %lld",
                   (long long)j);
    }
    const int64_t count = starts[map->cols];
    RS_REQUIRE(count == 0 || (map->op.values != NULL && map->op.row_indices != NULL),
               "a sparse operator needs values and row_indices");
    for (int64_t i = 0; i < count; i++) {
        const int64_t row = map->op.row_indices[i];
        RS_REQUIRE(row >= 0 && row < map->rows, "row_indices[%lld] is %lld; there are %lld rows",
                   (long long)i, (long long)row, (long long)map->rows);
    }
    RS_REQUIRE(rs_all_finite(count, map->op.values), "the operator holds NaN or an infinity");
    return RANKSPLIT_OK;
}

ranksplit_error rs_map_take(const ranksplit_operator *given, int64_t rows, int64_t cols,
                            rs_map *map, ranksplit_message *message) {
    *map = (rs_map){.rows = rows, .cols = cols};
    ranksplit_operator *op = &map->op;
    RS_TRY(rs_take_struct("ranksplit_operator", given, RS_SIZE_THROUGH(ranksplit_operator, context),
                          op, sizeof *op, message));
    RS_REQUIRE(isfinite(op->scale), "the operator's scale is %g", op->scale);
    op->scale = op->scale == 0 ? 1 : op->scale;
    switch (op->kind) {
    case RANKSPLIT_OPERATOR_IDENTITY:
        RS_REQUIRE(rows == cols, "an identity cannot map %lld entries to %lld rows",
                   (long long)cols, (long long)rows);
        return RANKSPLIT_OK;
    case RANKSPLIT_OPERATOR_DENSE:
        RS_REQUIRE(op->values != NULL, "a dense operator needs values");
        RS_REQUIRE((unsigned)op->order <= RANKSPLIT_ROW_MAJOR, "order %d is unknown", op->order);
        RS_REQUIRE(rs_all_finite(rows * cols, op->values), "the operator holds NaN or an infinity");
        return RANKSPLIT_OK;
    case RANKSPLIT_OPERATOR_SPARSE:
        return check_sparse(map, message);
    case RANKSPLIT_OPERATOR_CALLBACK:
        RS_REQUIRE(op->apply != NULL, "a callback operator needs apply");
        map->result = rs_new_vector(rs_max(rows, cols));
        return map->result != NULL ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
    default:
        return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT, "operator kind %d is unknown", op->kind);
    }
}

void rs_map_free(rs_map *map) {
    free(map->result);
}

/* The dense values as BLAS's column-major matrix, which for row-major ones is the transpose. */
typedef struct stored {
    int rows, cols;
    bool flipped;
} stored;

static stored storage_of(const rs_map *map) {
    const bool flipped = map->op.order == RANKSPLIT_ROW_MAJOR;
    return (stored){(int)(flipped ? map->cols : map->rows), (int)(flipped ? map->rows : map->cols),
                    flipped};
}

static void add_sparse(const rs_map *map, bool transposed, double factor, const double *in,
                       double *out) {
    const int64_t *starts = map->op.column_starts;
    const int64_t *rows = map->op.row_indices;
    const double *values = map->op.values;
    for (int64_t j = 0; j < map->cols; j++) {
        if (transposed) {
            double sum = 0;
            for (int64_t i = starts[j]; i < starts[j + 1]; i++) {
                sum += values[i] * in[rows[i]];
            }
            out[j] += factor * sum;
        } else if (in[j] != 0) {
            const double multiple = factor * in[j];
            for (int64_t i = starts[j]; i < starts[j + 1]; i++) {
                out[rows[i]] += values[i] * multiple;
            }
        }
    }
}

void rs_map_add(const rs_map *map, bool transposed, double factor, const double *in, double *out) {
    const ranksplit_operator *op = &map->op;
    factor *= op->scale;
    if (op->kind == RANKSPLIT_OPERATOR_DENSE) {
        const stored s = storage_of(map);
        cblas_dgemv(CblasColMajor, transposed != s.flipped ? CblasTrans : CblasNoTrans, s.rows,
                    s.cols, factor, op->values, s.rows, in, 1, 1, out, 1);
    } else if (op->kind == RANKSPLIT_OPERATOR_SPARSE) {
        add_sparse(map, transposed, factor, in, out);
    } else if (op->kind == RANKSPLIT_OPERATOR_CALLBACK) {
        op->apply(in, map->result, transposed, op->context);
        rs_add(transposed ? map->cols : map->rows, factor, map->result, out);
    } else {
        rs_add(map->rows, factor, in, out);
    }
}

ranksplit_error rs_map_add_gram(const rs_map *map, bool outer, double factor, double *gram) {
    const int64_t size = outer ? map->rows : map->cols;
    const int64_t inner = outer ? map->cols : map->rows;
    if (map->op.kind == RANKSPLIT_OPERATOR_DENSE) {
        const stored s = storage_of(map);
        cblas_dsyrk(CblasColMajor, CblasUpper, outer != s.flipped ? CblasNoTrans : CblasTrans,
                    (int)size, (int)inner, factor * map->op.scale * map->op.scale, map->op.values,
                    s.rows, 1, gram, (int)size);
        return RANKSPLIT_OK;
    }
    double *unit = rs_new_vector(size + inner);
    if (unit == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *image = unit + size;
    for (int64_t j = 0; j < size; j++) {
        rs_copy(size + inner, NULL, unit);
        unit[j] = 1;
        rs_map_add(map, outer, 1, unit, image);
        rs_map_add(map, !outer, factor, image, gram + j * size);
    }
    free(unit);
    return RANKSPLIT_OK;
}

ranksplit_error rs_map_add_symmetrised(const rs_map *map, double factor, double *matrix) {
    const int64_t size = map->cols;
    if (map->op.kind == RANKSPLIT_OPERATOR_DENSE) {
        for (int64_t j = 0; j < size; j++) {
            const double *values = map->op.values;
            rs_add(j + 1, factor * map->op.scale, values + j * size, matrix + j * size);
            cblas_daxpy((int)j + 1, factor * map->op.scale, values + j, (int)size,
                        matrix + j * size, 1);
        }
        return RANKSPLIT_OK;
    }
    double *unit = rs_new_vector(size);
    if (unit == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int64_t j = 0; j < size; j++) {
        unit[j] = 1;
        rs_map_add(map, false, factor, unit, matrix + j * size);
        rs_map_add(map, true, factor, unit, matrix + j * size);
        unit[j] = 0;
    }
    free(unit);
    return RANKSPLIT_OK;
}

ranksplit_error rs_map_norm(const rs_map *map, bool fine, double *norm) {
    *norm = fabs(map->op.scale);
    if (rs_map_is_identity(map)) {
        return RANKSPLIT_OK;
    }
    double *direction = rs_new_vector(map->cols + map->rows);
    if (direction == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *image = direction + map->cols;
    uint64_t seed = 1; /* a start with a pattern could lie in the null space */
    for (int64_t j = 0; j < map->cols; j++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        direction[j] = ldexp((double)(seed >> 11), -52) - 1;
    }
    rs_scale(map->cols, 1 / rs_norm(map->cols, direction), direction);
    for (int round = 0; round < (fine ? 60 : 2); round++) {
        rs_copy(map->rows, NULL, image);
        rs_map_add(map, false, 1, direction, image);
        *norm = rs_norm(map->rows, image);
        if (!isnormal(*norm)) {
            break;
        }
        rs_copy(map->cols, NULL, direction);
        rs_map_add(map, true, 1 / *norm, image, direction);
        *norm = rs_norm(map->cols, direction);
        rs_scale(map->cols, 1 / *norm, direction);
    }
    free(direction);
    return isfinite(*norm) ? RANKSPLIT_OK : RANKSPLIT_ERROR_NUMERIC;
}
