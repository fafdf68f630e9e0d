#include "cli/output/page/page.h"

#include "cli/output/outputs.h"
#include "io/files.h"

#include <cJSON.h>
#include <stdlib.h>
#include <string.h>

static const char template[] = {
#include "page_template.inc" /* the bytes of template.html, which the build lists */
    0};

void page_add_iteration(page *self, const ranksplit_progress *state) {
    const int64_t most_points = 1000;
    if (state->iteration == 1)
        sampler_free(&self->curve);
    if (!sampler_wants(&self->curve, state->iteration - 1))
        return;
    const double point[] = {(double)state->iteration, state->gap, state->residual};
    self->curve_is_incomplete |= !sampler_add(&self->curve, cJSON_CreateDoubleArray(point, 3));
    sampler_thin(&self->curve, most_points);
}

bool page_set_spectrum(page *self, const ranksplit_result *result, failure *why) {
    const int64_t rank = ranksplit_result_info(result)->rank;
    double *values = calloc((size_t)rank + 1, sizeof *values);
    const bool found =
        values && ranksplit_result_factors(result, NULL, values, NULL) == RANKSPLIT_OK;
    cJSON_Delete(self->singular_values);
    self->singular_values = found ? cJSON_CreateDoubleArray(values, (int)rank) : NULL;
    free(values);
    return self->singular_values || FAIL_MEMORY(why);
}

static const double *array_named(const ranksplit_model *model, const char *name) {
    const ranksplit_array *array = NULL;
    for (int64_t i = 0; (array = ranksplit_model_array(model, i)); i++)
        if (strcmp(array->name, name) == 0)
            return array->data;
    return NULL;
}

bool page_set_model_spectrum(page *self, const ranksplit_model *model, failure *why) {
    const double *values = array_named(model, "singular_values");
    const double *unit = array_named(model, "unit");
    cJSON_Delete(self->singular_values);
    bool ok = (self->singular_values = cJSON_CreateArray()) != NULL;
    for (int64_t k = 0; ok && values && unit && k < ranksplit_model_get_info(model)->rank; k++)
        ok = cJSON_AddItemToArray(self->singular_values, cJSON_CreateNumber(values[k] * *unit));
    return ok || FAIL_MEMORY(why);
}

/* No name or label can end the script element, since no '<' is left. NULL is an empty list. */
static bool write_json(FILE *file, const char *before, const cJSON *value) {
    fputs(before, file);
    char *text = value ? cJSON_PrintUnformatted(value) : NULL;
    for (const char *at = value ? text : "[]"; at && *at;) {
        const size_t plain = strcspn(at, "<");
        fwrite(at, 1, plain, file);
        fputs(at[plain] ? "\\u003c" : "", file);
        at += plain + (at[plain] != '\0');
    }
    cJSON_free(text);
    return text || !value;
}

static void write_timeline(const page *self, FILE *file) {
    fprintf(file, ",\"frames_a_picture\":%lld,\"frames_a_bar\":%lld,\"activity\":[",
            self->frames.stride > 0 ? (long long)self->frames.stride : 1,
            1LL << self->activity.halvings);
    for (int k = 0; k < self->activity.count; k++)
        fprintf(file, "%s%.3g", k > 0 ? "," : "", self->activity.bars[k]);
    fputc(']', file);
}

static void write_counts(const page *self, FILE *file) {
    fprintf(file,
            ",\"marked_frames\":%lld,\"row_count\":%lld,\"column_count\":%lld,"
            "\"sparse_cells\":%lld",
            (long long)self->activity.marked_frames, (long long)self->row_count,
            (long long)self->column_count, (long long)self->sparse_cells);
}

static bool write_ranking(FILE *file, const char *key, const ranking *ranked) {
    bool ok = true;
    fprintf(file, ",\"%s\":[", key);
    for (int i = 0; ok && i < ranked->count; i++)
        ok = write_json(file, i > 0 ? "," : "", ranked->places[i].cells);
    fputc(']', file);
    return ok;
}

static bool write_data(const page *self, const report *facts, FILE *file) {
    bool ok = !self->curve_is_incomplete && write_json(file, "{\"report\":", facts->root) &&
              write_json(file, ",\"curve\":", self->curve.items) &&
              write_json(file, ",\"singular_values\":", self->singular_values) &&
              write_json(file, ",\"columns\":", self->columns) &&
              write_json(file, ",\"rows\":", self->rows.items) &&
              write_json(file, ",\"frames\":", self->frames.items);
    write_timeline(self, file);
    write_counts(self, file);
    ok = ok && write_ranking(file, "outliers", &self->outliers) &&
         write_ranking(file, "odd_rows", &self->odd_rows);
    fputc('}', file);
    return ok;
}

bool page_write(const page *self, const report *facts, const char *folder, failure *why) {
    static const char mark[] = "@DATA@";
    const size_t head = (size_t)(strstr(template, mark) - template);
    output_file file;
    if (!output_open(&file, folder, output_entries[OUTPUT_HTML], why))
        return false;
    fwrite(template, 1, head, file.stream);
    const bool complete = write_data(self, facts, file.stream);
    fputs(template + head + strlen(mark), file.stream);
    return output_close(&file, why) && (complete || FAIL_MEMORY(why));
}

void page_free(page *self) {
    sampler_free(&self->frames);
    sampler_free(&self->rows);
    sampler_free(&self->curve);
    cJSON_Delete(self->columns);
    cJSON_Delete(self->singular_values);
    for (int i = 0; i < PAGE_OUTLIERS; i++) {
        cJSON_Delete(self->outliers.places[i].cells);
        cJSON_Delete(self->odd_rows.places[i].cells);
    }
    *self = (page){0};
}
