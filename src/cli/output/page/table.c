/* The page's view of a matrix: a sample of rows, each [name, M, L, S], and the largest outliers,
 * each [row, column, M, L, S]. */
#include "cli/output/page/page.h"

#include <cJSON.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    MOST_ROWS = 200,
    MOST_COLUMNS = 120
};

/* Its labels, or else its number. */
static cJSON *name(const name_list *labels, int64_t per_place, int64_t index, int64_t number) {
    char text[200] = "";
    for (int64_t k = 0; labels->count > 0 && k < per_place; k++)
        snprintf(text + strlen(text), sizeof text - strlen(text), "%s%s", *text ? ", " : "",
                 labels->items[index * per_place + k]);
    if (!*text)
        snprintf(text, sizeof text, "%" PRId64, number + 1);
    return json_text(text);
}

static cJSON *row_name(const batch *rows, int64_t i, int64_t before) {
    const table_labels *labels = &rows->data->labels;
    return name(&labels->rows, labels->label_columns, rows->first + i, before + i);
}

static cJSON *column_name(const dataset *data, int64_t j) {
    return name(&data->labels.columns, 1, j, j);
}

static double scale_of(const dataset *data, int64_t j) {
    return data->column_scales ? data->column_scales[j] : 1;
}

static double part_entry(const batch *rows, ranksplit_part part, int64_t i, int64_t j) {
    const void *row = batch_part(rows, part, i);
    return rows->type == SAMPLE_FLOAT ? ((const float *)row)[j] : ((const double *)row)[j];
}

/* Of M, L and S for kind 0, 1 and 2, with the digits that the page shows. */
static cJSON *entry(const batch *rows, int kind, int64_t i, int64_t j) {
    const double value =
        kind == 0 ? dataset_entry(rows->data, rows->first + i, j) * scale_of(rows->data, j)
                  : part_entry(rows, (ranksplit_part)(kind - 1), i, j);
    char text[32];
    snprintf(text, sizeof text, "%.6g", value);
    return cJSON_CreateRaw(isfinite(value) ? text : "null");
}

static int shown_columns(const dataset *data) {
    return data->cols < MOST_COLUMNS ? (int)data->cols : MOST_COLUMNS;
}

static int64_t shown_column(const dataset *data, int index) {
    return index * data->cols / shown_columns(data);
}

static cJSON *describe_row(const batch *rows, int64_t i, int64_t before) {
    cJSON *cells[4] = {row_name(rows, i, before)};
    cJSON *entries[MOST_COLUMNS];
    for (int kind = 0; kind < 3; kind++) {
        for (int k = 0; k < shown_columns(rows->data); k++)
            entries[k] = entry(rows, kind, i, shown_column(rows->data, k));
        cells[1 + kind] = json_list(entries, shown_columns(rows->data));
    }
    return json_list(cells, 4);
}

static bool rank_outliers(page *self, const batch *rows, int64_t i, int64_t before) {
    for (int64_t j = 0; j < rows->data->cols; j++) {
        const double size =
            fabs(part_entry(rows, RANKSPLIT_SPARSE, i, j)) / scale_of(rows->data, j);
        if (!(size > self->outliers[PAGE_OUTLIERS - 1].size))
            continue;
        cJSON *cells[] = {row_name(rows, i, before), column_name(rows->data, j),
                          entry(rows, 0, i, j), entry(rows, 1, i, j), entry(rows, 2, i, j)};
        const outlier found = {size, json_list(cells, 5)};
        if (!found.cells)
            return false;
        if (self->outlier_count == PAGE_OUTLIERS)
            cJSON_Delete(self->outliers[--self->outlier_count].cells);
        int place = self->outlier_count++;
        for (; place > 0 && self->outliers[place - 1].size < size; place--)
            self->outliers[place] = self->outliers[place - 1];
        self->outliers[place] = found;
    }
    return true;
}

bool page_add_rows(page *self, const batch *rows, int64_t before, int64_t expected, failure *why) {
    if (before == 0) {
        sampler_plan(&self->rows, expected, MOST_ROWS);
        cJSON *names[MOST_COLUMNS];
        for (int k = 0; k < shown_columns(rows->data); k++)
            names[k] = column_name(rows->data, shown_column(rows->data, k));
        self->columns = json_list(names, shown_columns(rows->data));
    }
    bool ok = self->columns != NULL;
    for (int64_t i = 0; ok && i < rows->count; i++) {
        ok = rank_outliers(self, rows, i, before) &&
             (!sampler_wants(&self->rows, before + i) ||
              sampler_add(&self->rows, describe_row(rows, i, before)));
        sampler_thin(&self->rows, MOST_ROWS);
    }
    return ok || FAIL_MEMORY(why);
}
