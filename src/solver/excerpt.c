/* A result for other rows and some columns, from the right factor of a solved one. */
#include <math.h>

#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/solver/arguments.h"
#include "src/solver/result.h"

/* The picked rows of V are lengthened, so that its columns keep a norm near 1. */
static bool pick_factors(const ranksplit_result *source, const int64_t *columns,
                         ranksplit_result *excerpt) {
    const int64_t all = source->problem.matrix.cols;
    const int64_t count = excerpt->problem.matrix.cols;
    const double gain = sqrt((double)all / (double)count);
    rs_factors *factors = &excerpt->factors;
    factors->values = rs_allocate(factors->rank, 1, sizeof(double));
    factors->right = rs_allocate(count, factors->rank, sizeof(double));
    if (factors->values == NULL || factors->right == NULL) {
        return false;
    }
    for (int64_t l = 0; l < factors->rank; l++) {
        factors->values[l] = source->factors.values[l] / gain;
        for (int64_t j = 0; j < count; j++) {
            factors->right[j + l * count] =
                source->factors.right[(columns != NULL ? columns[j] : j) + l * all] * gain;
        }
    }
    return true;
}

ranksplit_error ranksplit_result_excerpt(const ranksplit_result *source,
                                         const ranksplit_matrix *matrix, const int64_t *columns,
                                         const void *u, ranksplit_result **excerpt,
                                         ranksplit_message *message) {
    RS_REQUIRE(excerpt != NULL, "the place for the excerpt is NULL");
    *excerpt = NULL;
    RS_REQUIRE(source != NULL && source->is_share, "the source is not a team member's result");
    RS_REQUIRE(u != NULL || source->factors.rank == 0, "u is NULL");
    rs_view view;
    RS_TRY(rs_take_matrix(matrix, &view, message));
    const int64_t all = source->problem.matrix.cols;
    RS_REQUIRE(columns != NULL || view.cols == all,
               "the matrix has %lld of the %lld columns; say which", (long long)view.cols,
               (long long)all);
    for (int64_t j = 0; columns != NULL && j < view.cols; j++) {
        RS_REQUIRE(columns[j] >= 0 && columns[j] < all, "there is no column %lld",
                   (long long)columns[j]);
    }
    ranksplit_result *made = rs_allocate(1, 1, sizeof *made);
    if (made != NULL) {
        *made = *source;
        made->is_share = false;
        made->is_excerpt = true;
        made->info.rows = view.rows;
        made->info.cols = view.cols;
        made->info.backend_reason = made->backend_reason.text;
        made->info.device_name = made->effort.device_name;
        made->problem.matrix = view;
        made->factors.left = (void *)u;
    }
    if (made == NULL || !pick_factors(source, columns, made)) {
        ranksplit_result_free(made);
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for an excerpt");
    }
    *excerpt = made;
    return RANKSPLIT_OK;
}
