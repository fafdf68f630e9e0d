#include "src/base/view.h"

#include <math.h>
#include <string.h>

size_t rs_type_size(ranksplit_type type) {
    static const size_t sizes[] = {[RANKSPLIT_UINT8] = sizeof(uint8_t),
                                   [RANKSPLIT_UINT16] = sizeof(uint16_t),
                                   [RANKSPLIT_FLOAT] = sizeof(float),
                                   [RANKSPLIT_DOUBLE] = sizeof(double)};
    return sizes[type];
}

rs_view rs_columns(const rs_view *view, int64_t first, int64_t count) {
    rs_view part = *view;
    part.data = (const char *)view->data + first * view->col_step * rs_type_size(view->type);
    part.missing = view->missing != NULL ? view->missing + first * view->col_step : NULL;
    part.cols = count;
    return part;
}

ranksplit_matrix rs_public_matrix(const rs_view *view) {
    const bool by_column = view->row_step == 1 && view->col_step >= view->rows;
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .data = view->data,
                              .type = view->type,
                              .order = by_column ? RANKSPLIT_COLUMN_MAJOR : RANKSPLIT_ROW_MAJOR,
                              .rows = view->rows,
                              .cols = view->cols,
                              .stride = by_column ? view->col_step : view->row_step,
                              .missing = view->missing};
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
    const uint8_t *missing = view->missing;
    for (int64_t i = 0; missing != NULL && i < count; i++) {
        out[i] = missing[offset + i * step] ? NAN : out[i];
    }
}

double rs_view_entry(const rs_view *view, int64_t row, int64_t col) {
    double entry = 0;
    rs_view_read(view, row, col, 1, &entry);
    return entry;
}

static void copy_items(const rs_view *layout, const char *from, size_t size, char *to) {
    for (int64_t j = 0; j < layout->cols; j++, to += layout->rows * size) {
        const char *column = from + j * layout->col_step * size;
        if (layout->row_step == 1) {
            memcpy(to, column, layout->rows * size);
            continue;
        }
        for (int64_t i = 0; i < layout->rows; i++) {
            memcpy(to + i * size, column + i * layout->row_step * size, size);
        }
    }
}

void rs_view_copy(const rs_view *view, void *entries, uint8_t *missing) {
    copy_items(view, view->data, rs_type_size(view->type), entries);
    if (missing != NULL && view->missing != NULL) {
        copy_items(view, (const char *)view->missing, 1, (char *)missing);
    } else if (missing != NULL) {
        memset(missing, 0, view->rows * view->cols);
    }
}

static inline int32_t nearest_level(double value, double top) {
    const double level = value > 0 ? value + 0.5 : 0;
    return (int32_t)(level < top ? level : top);
}

#define STORE_AS(type, entry)                                                                      \
    for (int64_t i = 0; i < count; i++) {                                                          \
        ((type *)data)[offset + i * step] = (type)(entry);                                         \
    }

void rs_store_run(void *data, ranksplit_type type, int64_t offset, int64_t step,
                  const double *restrict values, int64_t count) {
    switch (type) {
    case RANKSPLIT_UINT8:
        STORE_AS(uint8_t, nearest_level(values[i], UINT8_MAX))
        break;
    case RANKSPLIT_UINT16:
        STORE_AS(uint16_t, nearest_level(values[i], UINT16_MAX))
        break;
    case RANKSPLIT_FLOAT:
        STORE_AS(float, values[i])
        break;
    default:
        STORE_AS(double, values[i])
    }
}
