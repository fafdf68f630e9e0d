/* The page's view of a matrix: a sample of rows, each [name, M, L, S], and the largest outliers,
 * each [row, column, M, L, S]. A refit adds their scores, and the oddest rows as [row, score]. */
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

static cJSON *row_name(const parcel *rows, int64_t i) {
    return name(&rows->names, rows->form->labels.label_columns, i, rows->batch->first + i);
}

static cJSON *column_name(const input_form *form, int64_t j) {
    return name(&form->labels.columns, 1, j, j);
}

static double scale_of(const input_form *form, int64_t j) {
    return form->column_scales && form->arranged.period == 0 ? form->column_scales[j] : 1;
}

static double part_entry(const parcel *rows, ranksplit_part part, int64_t i, int64_t j) {
    const void *row = parcel_part(rows, part, i);
    return parcel_entry(row, program_type(rows->batch->part_type), j);
}

/* Of M, L and S for kind 0, 1 and 2, with the digits that the page shows. */
static cJSON *entry(const parcel *rows, int kind, int64_t i, int64_t j) {
    const double value = kind == 0 ? parcel_entry(parcel_input(rows, i), rows->form->type, j)
                                   : part_entry(rows, (ranksplit_part)(kind - 1), i, j);
    char text[32];
    snprintf(text, sizeof text, "%.6g", value);
    return cJSON_CreateRaw(isfinite(value) ? text : "null");
}

static int shown_columns(const input_form *form) {
    return form->length < MOST_COLUMNS ? (int)form->length : MOST_COLUMNS;
}

static int64_t shown_column(const input_form *form, int index) {
    return index * form->length / shown_columns(form);
}

static cJSON *describe_row(const parcel *rows, int64_t i) {
    cJSON *cells[4] = {row_name(rows, i)};
    cJSON *entries[MOST_COLUMNS];
    for (int kind = 0; kind < 3; kind++) {
        for (int k = 0; k < shown_columns(rows->form); k++)
            entries[k] = entry(rows, kind, i, shown_column(rows->form, k));
        cells[1 + kind] = json_list(entries, shown_columns(rows->form));
    }
    return json_list(cells, 4);
}

static bool makes_ranking(const ranking *ranked, double size) {
    return size > ranked->places[PAGE_OUTLIERS - 1].size;
}

static bool enter_ranking(ranking *ranked, outlier found) {
    if (!found.cells)
        return false;
    if (ranked->count == PAGE_OUTLIERS)
        cJSON_Delete(ranked->places[--ranked->count].cells);
    int place = ranked->count++;
    for (; place > 0 && ranked->places[place - 1].size < found.size; place--)
        ranked->places[place] = ranked->places[place - 1];
    ranked->places[place] = found;
    return true;
}

static bool rank_outliers(page *self, const parcel *rows, int64_t i) {
    const void *sparse = parcel_part(rows, RANKSPLIT_SPARSE, i);
    const bool is_single = rows->batch->part_type == RANKSPLIT_FLOAT;
    const double *scores = rows->batch->cell_scores;
    for (int64_t j = 0; j < rows->form->length; j++) {
        const double value = is_single ? ((const float *)sparse)[j] : ((const double *)sparse)[j];
        if (value == 0)
            continue;
        self->sparse_cells++;
        const double score =
            scores ? scores[i * rows->form->length + j] : value / scale_of(rows->form, j);
        if (!makes_ranking(&self->outliers, fabs(score)))
            continue;
        cJSON *cells[] = {row_name(rows, i),    column_name(rows->form, j),
                          entry(rows, 0, i, j), entry(rows, 1, i, j),
                          entry(rows, 2, i, j), scores ? cJSON_CreateNumber(score) : NULL};
        if (!enter_ranking(&self->outliers,
                           (outlier){fabs(score), json_list(cells, scores ? 6 : 5)}))
            return false;
    }
    return true;
}

static bool rank_row(page *self, const parcel *rows, int64_t i) {
    const double *scores = rows->batch->row_scores;
    if (!scores || !makes_ranking(&self->odd_rows, scores[i]))
        return true;
    cJSON *cells[] = {row_name(rows, i), cJSON_CreateNumber(scores[i])};
    return enter_ranking(&self->odd_rows, (outlier){scores[i], json_list(cells, 2)});
}

bool page_add_rows(page *self, const parcel *rows, int64_t expected, failure *why) {
    const int64_t before = rows->batch->first;
    if (before == 0) {
        sampler_plan(&self->rows, expected, MOST_ROWS);
        cJSON *names[MOST_COLUMNS];
        for (int k = 0; k < shown_columns(rows->form); k++)
            names[k] = column_name(rows->form, shown_column(rows->form, k));
        self->columns = json_list(names, shown_columns(rows->form));
    }
    self->row_count = before + rows->batch->count;
    self->column_count = rows->form->length;
    bool ok = self->columns != NULL;
    for (int64_t i = 0; ok && i < rows->batch->count; i++) {
        ok = rank_outliers(self, rows, i) && rank_row(self, rows, i) &&
             (!sampler_wants(&self->rows, before + i) ||
              sampler_add(&self->rows, describe_row(rows, i)));
        sampler_thin(&self->rows, MOST_ROWS);
    }
    return ok || FAIL_MEMORY(why);
}
