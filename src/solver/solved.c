#include "src/solver/solved.h"

#include <math.h>

#include "src/solver/result.h"

static double scaled_value(const ranksplit_result *result, int64_t index, double unit) {
    return result->factors.values[index] / (result->problem.objective.scale * unit);
}

/* The root mean square of L's first term, which outliers do not move. */
static double typical_size(const ranksplit_result *result) {
    const ranksplit_info *info = &result->info;
    if (info->rank > 0) {
        return scaled_value(result, 0, sqrt((double)info->rows * (double)info->cols));
    }
    return info->noise > 0 ? info->noise : 1 / result->problem.objective.scale;
}

rs_solved rs_solved_from(const ranksplit_result *result) {
    const rs_view *tall = &result->problem.matrix;
    const rs_factors *factors = &result->factors;
    const ranksplit_type working = result->problem.single ? RANKSPLIT_FLOAT : RANKSPLIT_DOUBLE;
    const rs_view left = rs_packed(factors->left, working, tall->rows, factors->rank);
    const rs_view right = rs_packed(factors->right, RANKSPLIT_DOUBLE, tall->cols, factors->rank);
    const bool transposed = result->transposed;
    const double size = fmin(fmax(typical_size(result), 0x1p-1000), 0x1p1000);
    return (rs_solved){.result = result,
                       .info = &result->info,
                       .matrix = transposed ? rs_transposed(*tall) : *tall,
                       .u = transposed ? right : left,
                       .v = transposed ? left : right,
                       .unit = ldexp(1, ilogb(size)),
                       .threads = result->problem.threads};
}

double rs_solved_value(const rs_solved *solved, int64_t index) {
    return scaled_value(solved->result, index, solved->unit);
}

ranksplit_error rs_solved_low_rank(const rs_solved *solved, int64_t first, int64_t count,
                                   ranksplit_type type, void *out) {
    const ranksplit_block block = {.struct_size = sizeof block,
                                   .data = out,
                                   .type = type,
                                   .first_col = first,
                                   .rows = solved->matrix.rows,
                                   .cols = count};
    return ranksplit_result_block(solved->result, RANKSPLIT_LOW_RANK, &block);
}
