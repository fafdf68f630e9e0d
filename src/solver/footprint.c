/* How much memory a solve takes, told before it starts. */
#include <math.h>

#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/solver/arguments.h"
#include "src/solver/choose.h"
#include "src/solver/noise.h"
#include "src/solver/precision.h"

ranksplit_error ranksplit_memory_need(const ranksplit_matrix *shape,
                                      const ranksplit_settings *settings, int64_t rank,
                                      uint64_t *bytes) {
    rs_view view;
    ranksplit_settings checked;
    RS_TRY(rs_take_shape(shape, &view, NULL));
    RS_TRY(rs_take_settings(settings, &checked, NULL));
    if (bytes == NULL || rank < 0) {
        return RANKSPLIT_ERROR_ARGUMENT;
    }
    rs_problem problem = rs_outline_problem(
        view.rows < view.cols && checked.team == NULL ? rs_transposed(view) : view, &checked);
    problem.single &= !rs_single_is_provisional(&checked, view.type);
    const int64_t cols = problem.matrix.cols;
    const int64_t typical_rank = rs_max(32, cols / 4);
    const rs_backend *plain = rs_plain_backend(&checked);
    const double solve = (plain != NULL ? plain : &rs_cpu_backend)
                             ->footprint(&problem, rs_min(rank > 0 ? rank : typical_rank, cols));
    const double baseline = (double)problem.matrix.rows * sizeof(double);
    *bytes = (uint64_t)fmin(fmax(solve + baseline, rs_noise_footprint(&problem)), 0x1p63);
    return RANKSPLIT_OK;
}
