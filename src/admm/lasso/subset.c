#include "src/admm/lasso/subset.h"

#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/message.h"

ranksplit_error rs_subset_open(rs_subset *s, const rs_lasso_design *design, const bool *marked,
                               const double *x) {
    const rs_lasso_norm *whole = &design->norm;
    *s = (rs_subset){
        .rows = design->a.rows,
        .b = design->b,
        .norm = {.nonneg = whole->nonneg, .grouped = whole->grouped, .boost = whole->boost}};
    rs_lasso_norm *norm = &s->norm;
    for (int64_t g = 0; g < whole->groups; g++) {
        norm->groups += marked[g];
        norm->cols += marked[g] ? whole->starts[g + 1] - whole->starts[g] : 0;
    }
    RS_TRY(rs_lasso_norm_open(norm));
    s->chosen = rs_allocate(norm->cols, 2, sizeof(int64_t));
    s->a = rs_allocate(s->rows, norm->cols, sizeof(double));
    s->x = rs_new_vector(3 * norm->cols + 2 * s->rows);
    if (s->chosen == NULL || s->a == NULL || s->x == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    s->group_of = s->chosen + norm->cols;
    s->pull = s->x + norm->cols;
    s->residual = s->pull + norm->cols;
    s->guess = s->residual + s->rows;
    int64_t col = 0;
    int64_t group = 0;
    for (int64_t g = 0; g < whole->groups; g++) {
        if (marked[g]) {
            for (int64_t j = whole->starts[g]; j < whole->starts[g + 1]; j++, col++) {
                s->chosen[col] = j;
                s->group_of[col] = group;
                s->x[col] = x[j];
                norm->l1_weights[col] = whole->l1_weights[j];
            }
            norm->group_weights[group++] = whole->group_weights[g];
            norm->starts[group] = col;
        }
    }
    rs_lasso_design_gather(design, col, s->chosen, s->a);
    rs_subset_certify(s);
    return RANKSPLIT_OK;
}

void rs_subset_close(rs_subset *s) {
    rs_lasso_norm_close(&s->norm);
    free(s->chosen);
    free(s->a);
    free(s->x);
    *s = (rs_subset){0};
}

static double gap_from(const rs_subset *s, const double *dual, double *pull) {
    cblas_dgemv(CblasColMajor, CblasTrans, (int)s->rows, (int)s->norm.cols, 2, s->a, (int)s->rows,
                dual, 1, 0, pull, 1);
    return rs_lasso_gap(s->square + s->norm.boost * s->size,
                        rs_lasso_lower_bound(&s->norm, s->rows, s->b, dual, pull));
}

void rs_subset_certify(rs_subset *s) {
    rs_copy(s->rows, s->b, s->residual);
    for (int64_t j = 0; j < s->norm.cols; j++) {
        if (s->x[j] != 0) {
            rs_add(s->rows, -s->x[j], s->a + j * s->rows, s->residual);
        }
    }
    s->square = rs_dot(s->rows, s->residual, s->residual);
    s->size = rs_lasso_size(&s->norm, s->x);
    s->dual = s->residual;
    s->gap = gap_from(s, s->residual, s->pull);
}

void rs_subset_try_guess(rs_subset *s) {
    const double gap = gap_from(s, s->guess, s->guess + s->rows);
    if (gap < s->gap) {
        s->gap = gap;
        s->dual = s->guess;
    }
}

/* Moves the nonzero entries by (2 A'A)^-1 (pull - weights x their signs), with A their columns. An
 * entry that would change its sign goes to 0 instead. */
static void newton_step(rs_subset *s, int64_t count, const double *cholesky, double *step) {
    for (int64_t j = 0, k = 0; j < s->norm.cols; j++) {
        if (s->x[j] != 0) {
            step[k++] = s->pull[j] - copysign(s->norm.boost * s->norm.l1_weights[j], s->x[j]);
        }
    }
    rs_cholesky_solve(count, cholesky, step);
    for (int64_t j = 0, k = 0; j < s->norm.cols; j++) {
        if (s->x[j] != 0) {
            const double moved = s->x[j] + step[k++];
            s->x[j] = (moved > 0) == (s->x[j] > 0) ? moved : 0;
        }
    }
    rs_subset_certify(s);
}

ranksplit_error rs_subset_polish(rs_subset *s) {
    const int64_t cols = s->norm.cols;
    int64_t count = 0;
    for (int64_t j = 0; j < cols; j++) {
        count += s->x[j] != 0;
    }
    if (s->norm.grouped || count == 0 || count > s->rows) {
        return RANKSPLIT_OK;
    }
    double *support = rs_allocate(count * (s->rows + count + 1) + cols, 1, sizeof(double));
    if (support == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *hessian = support + count * s->rows;
    double *step = hessian + count * count;
    double *before = step + count;
    for (int64_t j = 0, k = 0; j < cols; j++) {
        if (s->x[j] != 0) {
            rs_copy(s->rows, s->a + j * s->rows, support + k++ * s->rows);
        }
    }
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, (int)count, (int)s->rows, 2, support,
                (int)s->rows, 0, hessian, (int)count);
    if (rs_cholesky(count, hessian) == RANKSPLIT_OK) {
        const double gap = s->gap;
        rs_copy(cols, s->x, before);
        newton_step(s, count, hessian, step);
        if (!(s->gap < gap)) {
            rs_copy(cols, before, s->x);
            rs_subset_certify(s);
            rs_subset_try_guess(s);
        }
    }
    free(support);
    return RANKSPLIT_OK;
}
