/* With P = X V, the sums P'P = R'R and X'P give the SVD of X within the span of Q = P R^-1:
 *
 *     X'Q = (X'P) R^-1 = right diag(values) W'        rotation = R^-1 W
 *     L = P rotation diag(max(values - level, 0)) right' = P mixing
 *
 * The next V is the right vectors, after a shift that speeds up the weakest of them. */
#include "src/backend/subspace.h"

#include <float.h>

#include "src/base/message.h"
#include "src/base/minmax.h"

enum {
    WIDTH_UNIT = 16, /* a whole vector of floats on every processor */
    FIRST_WIDTH = 32,
    LEAST_MARGIN = 4
};

static const double fallen_off = 0.85; /* of the threshold */

static int64_t allowed_width(const rs_problem *problem, int64_t wanted) {
    const int64_t cols = problem->matrix.cols;
    return problem->full_spectrum ? cols : rs_min(cols, rs_round_up(wanted, WIDTH_UNIT));
}

/* Columns beyond the rank let a singular value that nears the threshold be seen in time. */
int64_t rs_subspace_width(const rs_problem *problem, int64_t rank) {
    return allowed_width(problem, rank + LEAST_MARGIN + rank / 4);
}

/* After a step at s->width that takes the rank from s->rank to summary->above_level. */
static int64_t next_width(const rs_subspace *s, const rs_summary *summary, double level) {
    const int64_t rank = summary->above_level;
    if (rank == s->width) {
        return allowed_width(s->problem, 2 * rank);
    }
    const int64_t wanted = rs_subspace_width(s->problem, rank);
    const int64_t gained = rank - s->rank;
    if (wanted <= s->width) {
        return gained > 0 && s->used_width > 0 ? s->width : wanted;
    }
    /* New columns take several steps to be of use, and none is needed while the spectrum falls off
     * within the margin and two more such gains would leave room. */
    const bool suffices =
        summary->least < fallen_off * level && rank + 2 * gained + LEAST_MARGIN <= s->width;
    return suffices ? s->width : wanted;
}

rs_subspace rs_subspace_start(const rs_problem *problem, const rs_dense *dense, void *context) {
    return (rs_subspace){.problem = problem,
                         .dense = dense,
                         .context = context,
                         .width = allowed_width(problem, FIRST_WIDTH),
                         .largest = problem->norm};
}

int64_t rs_subspace_size(int64_t cols, int64_t capacity) {
    return capacity * (4 * cols + 3 * capacity + 1);
}

void rs_subspace_place(rs_subspace *s, double *memory, int64_t capacity) {
    const int64_t tall = s->problem->matrix.cols * capacity;
    s->basis = memory;
    s->right = s->basis + tall;
    s->mixing = s->right + tall;
    s->cross = s->mixing + tall;
    s->gram = s->cross + tall;
    s->rotation = s->gram + capacity * capacity;
    s->factor = s->rotation + capacity * capacity;
    s->values = s->factor + capacity * capacity;
}

static ranksplit_error multiply(const rs_subspace *s, rs_product product) {
    return s->dense->multiply(s->context, &product);
}

ranksplit_error rs_subspace_fill(rs_subspace *s) {
    const int64_t n = s->problem->matrix.cols;
    if (s->known == 0) {
        /* The baseline's direction, which in images drowns all others. */
        RS_TRY(s->dense->randomise(s->context, n, 0, 1 / sqrt((double)n), 0, s->basis));
        RS_TRY(s->dense->randomise(s->context, n, 0, 1 / sqrt((double)n), 0, s->right));
    }
    const int64_t known = rs_max(s->known, 1);
    const int64_t fresh = s->width - known;
    if (fresh <= 0) {
        return RANKSPLIT_OK;
    }
    double *added = s->basis + known * n;
    RS_TRY(s->dense->randomise(s->context, fresh * n, s->draws, 0, 1, added));
    s->draws += (uint64_t)(fresh * n);
    /* Without the known directions, whose singular values would drown the new ones. */
    double *overlap = s->gram;
    RS_TRY(multiply(
        s, (rs_product){known, fresh, n, 1, s->right, n, true, added, n, false, 0, overlap}));
    return multiply(
        s, (rs_product){n, fresh, known, -1, s->right, n, false, overlap, known, false, 1, added});
}

/* P'P = R'R. A shift biases the singular values of its columns, so those that carried L are
 * shifted only if they must be. */
static ranksplit_error factor_gram(const rs_subspace *s) {
    double shift = 16 * (s->problem->single ? FLT_EPSILON : DBL_EPSILON);
    ranksplit_error error =
        s->dense->cholesky(s->context, s->width, s->gram, s->rank, shift, s->factor);
    while (error == RANKSPLIT_ERROR_NUMERIC && shift < 1) {
        error = s->dense->cholesky(s->context, s->width, s->gram, 0, shift, s->factor);
        shift *= 16;
    }
    return error;
}

/* cross = right diag(values) rotation'. The eigenproblem is several times faster than the SVD,
 * but squares the condition number, so it is used only where that stays far within tol. */
static ranksplit_error decompose_cross(rs_subspace *s, double level, rs_summary *summary) {
    const rs_dense *dense = s->dense;
    const int64_t n = s->problem->matrix.cols;
    const int64_t k = s->width;
    const double condition = s->largest / level;
    if (DBL_EPSILON * condition * condition > 1e-3 * fmin(s->problem->tol, 1e-3)) {
        RS_TRY(dense->svd(s->context, n, k, s->cross, s->right, s->values, s->rotation));
        return dense->summarise(s->context, s->values, k, false, level, 1e-14, summary);
    }
    /* Negated, so that ascending eigenvalues are descending singular values. */
    RS_TRY(multiply(
        s, (rs_product){k, k, n, -1, s->cross, n, true, s->cross, n, false, 0, s->rotation}));
    RS_TRY(dense->eigen(s->context, k, s->rotation, s->values));
    RS_TRY(dense->summarise(s->context, s->values, k, true, level, 1e-7, summary));
    RS_TRY(multiply(
        s, (rs_product){n, k, k, 1, s->cross, n, false, s->rotation, k, false, 0, s->right}));
    return dense->scale_columns(s->context, n, k, s->right, RS_GAIN_NORMALISE, s->values, 0,
                                s->right);
}

/* The next V spans (X'X - shift I) V. The shift centres the squared singular values below `edge` on
 * 0, and about halves the steps that those near the threshold take to stand out. */
static ranksplit_error advance_basis(const rs_subspace *s, double edge) {
    const int64_t n = s->problem->matrix.cols;
    const int64_t k = s->width;
    const double shift = 0.6 * edge * edge;
    RS_TRY(s->dense->scale_columns(s->context, n, k, s->right, RS_GAIN_SHRINK, s->values, 0,
                                   s->cross));
    RS_TRY(multiply(
        s, (rs_product){n, k, k, -shift, s->basis, n, false, s->rotation, k, false, 1, s->cross}));
    return s->dense->scale_columns(s->context, n, k, s->cross, RS_GAIN_NORMALISE, s->values, 0,
                                   s->basis);
}

ranksplit_error rs_subspace_shrink(rs_subspace *s, double level, rs_spectrum *spectrum) {
    const rs_dense *dense = s->dense;
    const int64_t n = s->problem->matrix.cols;
    const int64_t k = s->width;

    /* Q = P R^-1 is orthonormal, and cross becomes X'Q. */
    RS_TRY(factor_gram(s));
    RS_TRY(dense->divide(s->context, false, s->factor, n, k, s->cross));
    rs_summary summary;
    RS_TRY(decompose_cross(s, level, &summary));
    RS_TRY(dense->divide(s->context, true, s->factor, k, k, s->rotation));

    double *shrunk = s->gram;
    const int64_t depth = rs_max(summary.above_level, 1);
    RS_TRY(dense->scale_columns(s->context, k, depth, s->rotation, RS_GAIN_SHRINK, s->values, level,
                                shrunk));
    RS_TRY(multiply(
        s, (rs_product){k, n, depth, 1, shrunk, k, false, s->right, n, true, 0, s->mixing}));
    RS_TRY(advance_basis(s, fmin(level, summary.least)));

    s->width = next_width(s, &summary, level);
    s->used_width = k;
    s->rank = summary.above_level;
    s->known = summary.above_rounding;
    s->largest = summary.largest;
    s->level = level;
    *spectrum = (rs_spectrum){.rank = s->rank, .nuclear_norm = summary.shrunk_sum};
    return RANKSPLIT_OK;
}
