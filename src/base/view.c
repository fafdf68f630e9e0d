#include "src/base/view.h"

size_t rs_type_size(ranksplit_type type) {
    static const size_t sizes[] = {[RANKSPLIT_UINT8] = sizeof(uint8_t),
                                   [RANKSPLIT_UINT16] = sizeof(uint16_t),
                                   [RANKSPLIT_FLOAT] = sizeof(float),
                                   [RANKSPLIT_DOUBLE] = sizeof(double)};
    return sizes[type];
}

#define READ_AS(type)                                                                              \
    for (int64_t i = 0; i < count; i++) {                                                          \
        out[i] = ((const type *)data)[offset + i * step];                                          \
    }

void rs_view_read(const rs_view *view, int64_t first_row, int64_t col, int64_t count,
                  double *restrict out) {
    const void *data = view->data;
    const int64_t step = view->row_step;
    const int64_t offset = first_row * step + col * view->col_step;
    switch (view->type) {
    case RANKSPLIT_UINT8:
        READ_AS(uint8_t)
        break;
    case RANKSPLIT_UINT16:
        READ_AS(uint16_t)
        break;
    case RANKSPLIT_FLOAT:
        READ_AS(float)
        break;
    default:
        READ_AS(double)
    }
}

double rs_view_entry(const rs_view *view, int64_t row, int64_t col) {
    double entry = 0;
    rs_view_read(view, row, col, 1, &entry);
    return entry;
}
