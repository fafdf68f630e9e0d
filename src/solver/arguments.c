#include "src/solver/arguments.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>

#include "src/base/minmax.h"
#include "src/base/structs.h"

enum {
    MOST_THREADS = 4096
};

static const ranksplit_settings defaults = {.struct_size = sizeof(ranksplit_settings),
                                            .noise = RANKSPLIT_ESTIMATE_NOISE,
                                            .dual_step = 1,
                                            .tol = 1e-5,
                                            .max_iter = 1000,
                                            .device = -1};

void ranksplit_default_settings(ranksplit_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

static bool is_weight(double value) {
    return isfinite(value) && value >= 0;
}

ranksplit_error rs_take_settings(const ranksplit_settings *given, ranksplit_settings *s,
                                 ranksplit_message *message) {
    *s = defaults;
    if (given != NULL) {
        RS_TRY(rs_take_struct("ranksplit_settings", given,
                              offsetof(ranksplit_settings, start) + sizeof(void *), s, sizeof *s,
                              message));
    }
    const bool estimate = s->noise == RANKSPLIT_ESTIMATE_NOISE;
    RS_REQUIRE(is_weight(s->sparse_weight), "sparse_weight is %g; it must be positive",
               s->sparse_weight);
    RS_REQUIRE(estimate || is_weight(s->noise), "noise is %g; it must be 0 or more", s->noise);
    RS_REQUIRE(s->noise_weight >= 0, "noise_weight is %g; it must be positive", s->noise_weight);
    RS_REQUIRE(estimate || s->noise_weight == 0, "noise and noise_weight are both set; give one");
    RS_REQUIRE(is_weight(s->penalty), "penalty is %g; it must be positive", s->penalty);
    RS_REQUIRE(s->dual_step > 0 && s->dual_step < 2, "dual_step is %g; it must lie between 0 and 2",
               s->dual_step);
    RS_REQUIRE(s->tol > 0 && s->tol < 1, "tol is %g; it must lie between 0 and 1", s->tol);
    RS_REQUIRE(s->max_iter >= 1, "max_iter is %lld; it must be 1 or more", (long long)s->max_iter);
    RS_REQUIRE(s->threads >= 0 && s->threads <= MOST_THREADS, "threads is %d; the range is 0 to %d",
               s->threads, MOST_THREADS);
    RS_REQUIRE(s->device >= -1, "device is %d; it is counted from 0", s->device);
    RS_REQUIRE((unsigned)s->scheme <= RANKSPLIT_SCHEME_PROXIMAL, "scheme %d is unknown", s->scheme);
    RS_REQUIRE((unsigned)s->backend <= RANKSPLIT_BACKEND_CUDA, "backend %d is unknown", s->backend);
    RS_REQUIRE((unsigned)s->precision <= RANKSPLIT_PRECISION_DOUBLE, "precision %d is unknown",
               s->precision);
    RS_REQUIRE((unsigned)s->instruction_set <= RANKSPLIT_ISA_AVX512,
               "instruction_set %d is unknown", s->instruction_set);
    return RANKSPLIT_OK;
}

double rs_digest_settings(const ranksplit_settings *s) {
    const double fields[] = {
        s->sparse_weight, s->noise,     s->noise_weight,       s->penalty,
        s->dual_step,     s->tol,       (double)s->max_iter,   s->nonneg != 0,
        s->scheme,        s->precision, s->full_spectrum != 0, s->certify_every_iteration != 0};
    double digest = 0;
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++) {
        digest = 1.1 * digest + cbrt(fmin(fields[i], 1e9));
    }
    return digest;
}

ranksplit_error rs_take_team(const ranksplit_team *given, rs_team *team,
                             ranksplit_message *message) {
    *team = (rs_team){.message = message};
    ranksplit_team *t = &team->given;
    RS_TRY(rs_take_struct("ranksplit_team", given,
                          RS_SIZE_THROUGH(ranksplit_team, place_on_machine), t, sizeof *t,
                          message));
    RS_REQUIRE(t->sum != NULL, "the team's sum function is NULL");
    RS_REQUIRE(t->place_on_machine >= 0, "place_on_machine is counted from 0");
    RS_REQUIRE(t->member >= 0 && t->member < t->members, "the team has no member %d among its %d",
               t->member, t->members);
    return RANKSPLIT_OK;
}

/* Checks an array's layout, and replaces a stride of 0 with the packed one. */
static ranksplit_error check_layout(ranksplit_order order, int64_t rows, int64_t cols,
                                    int64_t *stride, ranksplit_message *message) {
    RS_REQUIRE((unsigned)order <= RANKSPLIT_ROW_MAJOR, "order %d is unknown", order);
    const int64_t length = order == RANKSPLIT_COLUMN_MAJOR ? rows : cols;
    const int64_t lines = order == RANKSPLIT_COLUMN_MAJOR ? cols : rows;
    *stride = *stride == 0 ? length : *stride;
    RS_REQUIRE(*stride >= length, "stride is %lld, less than the %lld entries that it must span",
               (long long)*stride, (long long)length);
    /* The head room lets any count of entries be multiplied by the bytes kept for each. */
    int64_t span = 0;
    if (__builtin_mul_overflow(*stride, lines, &span) || span > PTRDIFF_MAX / 256 ||
        rs_min(rows, cols) > INT_MAX / 8) {
        return RS_FAIL(message, RANKSPLIT_ERROR_TOO_LARGE, "%lld x %lld entries cannot be indexed",
                       (long long)rows, (long long)cols);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_take_shape(const ranksplit_matrix *given, rs_view *view,
                              ranksplit_message *message) {
    ranksplit_matrix m = {0};
    RS_TRY(rs_take_struct("ranksplit_matrix", given, RS_SIZE_THROUGH(ranksplit_matrix, stride), &m,
                          sizeof m, message));
    RS_REQUIRE(m.rows >= 1 && m.cols >= 1, "the matrix is %lld x %lld; it needs a row and a column",
               (long long)m.rows, (long long)m.cols);
    RS_REQUIRE((unsigned)m.type <= RANKSPLIT_DOUBLE, "type %d is unknown", m.type);
    RS_TRY(check_layout(m.order, m.rows, m.cols, &m.stride, message));
    const bool by_column = m.order == RANKSPLIT_COLUMN_MAJOR;
    *view = (rs_view){
        m.data, m.type, m.rows, m.cols, by_column ? 1 : m.stride, by_column ? m.stride : 1};
    return RANKSPLIT_OK;
}

ranksplit_error rs_take_matrix(const ranksplit_matrix *given, rs_view *view,
                               ranksplit_message *message) {
    RS_TRY(rs_take_shape(given, view, message));
    RS_REQUIRE(view->data != NULL, "the matrix's data is NULL");
    return RANKSPLIT_OK;
}

static bool lies_within(int64_t first, int64_t count, int64_t size) {
    return first >= 0 && count >= 0 && first <= size && count <= size - first;
}

ranksplit_error rs_take_block(const ranksplit_block *given, int64_t rows, int64_t cols,
                              ranksplit_block *b) {
    *b = (ranksplit_block){0};
    RS_TRY(rs_take_struct("ranksplit_block", given, RS_SIZE_THROUGH(ranksplit_block, stride), b,
                          sizeof *b, NULL));
    if (b->data == NULL || (b->type != RANKSPLIT_FLOAT && b->type != RANKSPLIT_DOUBLE) ||
        !lies_within(b->first_row, b->rows, rows) || !lies_within(b->first_col, b->cols, cols)) {
        return RANKSPLIT_ERROR_ARGUMENT;
    }
    return check_layout(b->order, b->rows, b->cols, &b->stride, NULL);
}
