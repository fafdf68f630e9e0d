#include "src/base/matrix.h"

#include <limits.h>
#include <stdbool.h>

#include "src/base/minmax.h"
#include "src/base/structs.h"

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
        m.data,   m.type, m.rows, m.cols, by_column ? 1 : m.stride, by_column ? m.stride : 1,
        m.missing};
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
