#include "src/admm/lasso/design.h"

#include <limits.h>
#include <stdlib.h>

#include "src/admm/engine/nonsmooth.h"
#include "src/admm/engine/vector.h"
#include "src/base/matrix.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"

static ranksplit_error take_matrix(const ranksplit_matrix *matrix, rs_lasso_design *d,
                                   ranksplit_message *message) {
    rs_view view;
    RS_TRY(rs_take_matrix(matrix, &view, message));
    if (view.rows > INT_MAX || view.cols > INT_MAX) {
        return RANKSPLIT_ERROR_TOO_LARGE;
    }
    const bool by_column = view.row_step == 1 && view.col_step == view.rows;
    const bool by_row = view.col_step == 1 && view.row_step == view.cols;
    d->a =
        (rs_map){.op = {.kind = RANKSPLIT_OPERATOR_DENSE,
                        .order = view.row_step == 1 ? RANKSPLIT_COLUMN_MAJOR : RANKSPLIT_ROW_MAJOR,
                        .scale = 1,
                        .values = view.data},
                 .rows = view.rows,
                 .cols = view.cols};
    /* A copy has NaN for an entry that is marked as missing, and is refused for it. */
    if (view.type == RANKSPLIT_DOUBLE && (by_column || by_row) && view.missing == NULL) {
        return RANKSPLIT_OK;
    }
    d->a.op.values = d->copy = rs_allocate(view.rows, view.cols, sizeof(double));
    if (d->copy == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const rs_view lines = d->a.op.order == RANKSPLIT_ROW_MAJOR ? rs_transposed(view) : view;
    for (int64_t j = 0; j < lines.cols; j++) {
        rs_view_read(&lines, 0, j, lines.rows, d->copy + j * lines.rows);
    }
    return RANKSPLIT_OK;
}

/* Leaves the columns' squared norms in work. */
static ranksplit_error measure_columns(rs_lasso_design *d, ranksplit_message *message) {
    const int64_t rows = d->a.rows;
    const int64_t cols = d->a.cols;
    const double *restrict a = d->a.op.values;
    double *restrict squares = d->work;
    const bool by_row = d->a.op.order == RANKSPLIT_ROW_MAJOR;
    for (int64_t i = 0; by_row && i < rows; i++) {
        for (int64_t j = 0; j < cols; j++) {
            squares[j] += a[i * cols + j] * a[i * cols + j];
        }
    }
    for (int64_t j = 0; j < cols; j++) {
        squares[j] = by_row ? squares[j] : rs_dot(rows, a + j * rows, a + j * rows);
        RS_REQUIRE(
            isfinite(squares[j]),
            "column %lld of A (from 1) holds NaN, an infinity or a number too large to square",
            (long long)j + 1);
    }
    return RANKSPLIT_OK;
}

/* A counting sort. Numbers that no column has are empty groups. */
static void sort_columns(const int64_t *groups, rs_lasso_design *d) {
    int64_t *starts = d->norm.starts;
    for (int64_t j = 0; j < d->norm.cols; j++) {
        starts[groups != NULL ? groups[j] : j]++;
    }
    for (int64_t g = 0; g < d->norm.groups; g++) {
        starts[g + 1] += starts[g];
    }
    for (int64_t j = d->norm.cols - 1; j >= 0; j--) {
        d->columns[--starts[groups != NULL ? groups[j] : j]] = j;
    }
}

static ranksplit_error scale_groups(const ranksplit_lasso_problem *p, rs_lasso_design *d,
                                    ranksplit_message *message) {
    rs_lasso_norm *norm = &d->norm;
    for (int64_t g = 0; g < norm->groups; g++) {
        const int64_t first = norm->starts[g];
        const int64_t end = norm->starts[g + 1];
        const double by_size = p->scale_groups ? sqrt((double)(end - first)) : 1;
        const double weight =
            norm->grouped ? p->group_weight * rs_weight_at(p->group_scales, g) * by_size : 0;
        RS_REQUIRE(weight >= 0 && isfinite(weight) && (weight + p->l1_weight > 0 || first == end),
                   "group %lld has a weight of %g; it must be above 0, or 0 beside an l1 weight",
                   (long long)g, weight);
        double square = 0;
        for (int64_t j = first; j < end; j++) {
            square += d->work[d->columns[j]] / (double)(end - first);
        }
        const double scale = isnormal(square) ? 1 / sqrt(square) : 1;
        norm->group_weights[g] = weight * scale;
        for (int64_t j = first; j < end; j++) {
            d->scales[j] = scale;
            norm->l1_weights[j] = p->l1_weight * scale;
        }
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_lasso_design_open(const ranksplit_lasso_problem *p, rs_lasso_design *d,
                                     ranksplit_message *message) {
    *d = (rs_lasso_design){.b = p->b};
    RS_TRY(take_matrix(p->a, d, message));
    const int64_t cols = d->a.cols;
    RS_REQUIRE(p->b != NULL, "b is NULL");
    RS_REQUIRE(isfinite(rs_dot(d->a.rows, p->b, p->b)),
               "b holds NaN, an infinity or a number too large to square");
    RS_REQUIRE(rs_all_finite(cols, p->start), "start holds NaN or an infinity");
    RS_REQUIRE(p->l1_weight >= 0 && p->group_weight >= 0 && p->l1_weight + p->group_weight > 0 &&
                   isfinite(p->l1_weight + p->group_weight),
               "l1_weight is %g and group_weight %g; one must be above 0, and neither below",
               p->l1_weight, p->group_weight);
    const bool grouped = p->group_weight > 0;
    d->norm = (rs_lasso_norm){
        .nonneg = p->nonneg != 0, .grouped = grouped, .boost = 1, .cols = cols, .groups = cols};
    if (grouped) {
        RS_TRY(rs_count_groups(p->groups, cols, &d->norm.groups, message));
    }
    RS_TRY(rs_lasso_norm_open(&d->norm));
    d->columns = rs_allocate_zeros(cols, 1, sizeof(int64_t));
    d->scales = rs_new_vector(cols);
    d->work = rs_new_vector(cols);
    if (d->columns == NULL || d->scales == NULL || d->work == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    RS_TRY(measure_columns(d, message));
    sort_columns(grouped ? p->groups : NULL, d);
    return scale_groups(p, d, message);
}

void rs_lasso_design_close(rs_lasso_design *d) {
    rs_lasso_norm_close(&d->norm);
    free(d->columns);
    free(d->scales);
    free(d->copy);
    free(d->work);
}

void rs_lasso_design_pull(const rs_lasso_design *d, const double *residual, double *pull) {
    rs_copy(d->a.cols, NULL, d->work);
    rs_map_add(&d->a, true, 2, residual, d->work);
    for (int64_t j = 0; j < d->a.cols; j++) {
        pull[j] = d->work[d->columns[j]] * d->scales[j];
    }
}

void rs_lasso_design_gather(const rs_lasso_design *d, int64_t count, const int64_t *chosen,
                            double *out) {
    const int64_t rows = d->a.rows;
    const bool by_row = d->a.op.order == RANKSPLIT_ROW_MAJOR;
    const int64_t band = by_row ? 16 : rows; /* rows whose pages stay in the TLB */
    const int64_t row_step = by_row ? d->a.cols : 1;
    for (int64_t first = 0; first < rows; first += band) {
        const int64_t end = rs_min(first + band, rows);
        for (int64_t k = 0; k < count; k++) {
            const double *column = d->a.op.values + d->columns[chosen[k]] * (by_row ? 1 : rows);
            const double scale = d->scales[chosen[k]];
            for (int64_t i = first; i < end; i++) {
                out[i + k * rows] = scale * column[i * row_step];
            }
        }
    }
}
