/* Reads a table, or a piece of one: decodes its text, finds its dialect and layout, and parses the
 * cells. */
#include "io/table/dialect.h"
#include "io/table/layout.h"
#include "io/table/number.h"
#include "io/table/stream.h"
#include "io/table/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

typedef struct table_reader {
    const char *path;
    const matrix_request *request;
    table_layout layout;
    char decimal;
    bool is_first_piece;
    table *out;
    name_list *warnings;
    failure *why;
} table_reader;

static bool add_label(name_list *list, cell label, failure *why) {
    if (!name_list_add_format(list, why, "%.*s", (int)label.length, label.text))
        return false;
    char *to = list->items[list->count - 1];
    for (const char *from = to; *from; from++) {
        from += label.quoted && from[0] == '"' && from[1] == '"';
        *to++ = *from;
    }
    *to = '\0';
    return true;
}

static bool read_header(const table_reader *self) {
    scanner scan = self->layout.header;
    table_labels *labels = &self->out->labels;
    for (int64_t j = 0; j < self->layout.width; j++) {
        cell name = {"", 0, false};
        if (j > 0 || !self->layout.header_lacks_corner)
            scanner_next_cell(&scan, &name);
        const bool is_label =
            label_is_next(&labels->places, labels->label_columns, (int64_t)labels->corner.count,
                          (int64_t)labels->columns.count);
        if (!add_label(is_label ? &labels->corner : &labels->columns, name, self->why))
            return false;
    }
    return true;
}

static const char *advice_for(const table_reader *self, cell bad, int64_t row, int64_t column) {
    if (cell_classify(bad, NULL) == CELL_NUMBER)
        return "other cells use the other decimal mark; correct it, or set --decimal";
    if (row == 0 && self->is_first_piece && !self->layout.has_header)
        return "correct it, or add --header yes if this row holds names, or --skip-lines N";
    if (column == self->layout.label_columns)
        return "correct it, list it in --missing, or set --labels N if this column holds names";
    return "correct it, list it in --missing, or remove its row or column";
}

static bool read_value(const table_reader *self, cell next, int64_t row, int64_t column,
                       int64_t labels, int64_t line, double *value) {
    *value = NAN;
    if (cell_is_missing(next, self->request->missing))
        return true;
    const bool is_number = cell_to_number(next, self->decimal, value);
    if (is_number && isfinite(*value)) {
        *value = number_is_missing(*value, self->request->missing) ? NAN : *value;
        return true;
    }
    const name_list *names = &self->out->labels.columns;
    const char *name = names->count ? names->items[column - labels] : "";
    const size_t first_line = strcspn(next.text, "\r\n");
    const size_t shown = first_line < next.length ? first_line : next.length;
    return FAIL(self->why, "'%s', row %" PRId64 ", column %" PRId64 "%s%.60s%s: '%.*s' is %s; %s",
                self->path, line, column + 1, *name ? " (" : "", name, *name ? ")" : "",
                (int)(shown < 60 ? shown : 60), next.text, is_number ? "infinite" : "not a number",
                is_number ? "correct it, or write NA to have it filled in"
                          : advice_for(self, next, row, column));
}

static bool read_row(const table_reader *self, scanner *scan, int64_t row) {
    const table_layout *layout = &self->layout;
    double *values = (double *)self->out->values.bytes + row * self->out->cols;
    const int64_t line = scan->line;
    int64_t cells = 0;
    int64_t labels = 0;
    bool overflows = false;
    for (cell next; scanner_next_cell(scan, &next); cells++) {
        bool ok = true;
        if (cells >= layout->width) {
            overflows = overflows || next.length > 0;
        } else if (label_is_next(&layout->places, layout->label_columns, labels, cells - labels)) {
            ok = add_label(&self->out->labels.rows, next, self->why);
            labels++;
        } else {
            ok = read_value(self, next, row, cells, labels, line, values++);
        }
        if (!ok)
            return false;
    }
    return (cells >= layout->width && !overflows) ||
           FAIL(self->why,
                "'%s', row %" PRId64 " has %" PRId64 " cell%s, but %s has %" PRId64
                "; give each row a cell for each column, put quotes around a cell with '%c' in "
                "it, and remove any notes below the table",
                self->path, line, cells, cells == 1 ? "" : "s",
                layout->has_header ? "the header" : "the longest row", layout->width,
                scan->delimiter);
}

static bool read_cells(table_reader *self, size_t text_size) {
    table_layout *layout = &self->layout;
    table *out = self->out;
    out->cols = layout->width - layout->label_columns;
    out->labels.label_columns = layout->label_columns;
    out->labels.places = layout->places;
    /* A cell takes a byte or more, so a ragged table cannot claim more than its text. */
    const double cells = fmin((double)layout->rows * (double)layout->width, (double)text_size + 1);
    if (!memory_check(self->request->memory, (double)text_size + cells * sizeof(double), "read",
                      self->path, "save it as .npy, or use a part of it", self->why) ||
        (layout->has_header && self->is_first_piece && !read_header(self)))
        return false;
    int64_t blank_rows = 0; /* between rows of data */
    for (; scanner_next_row(&layout->body); out->rows++) {
        blank_rows += out->rows > 0 || !self->is_first_piece ? layout->body.blank_rows : 0;
        layout->body.blank_rows = 0;
        if (!buffer_reserve(&out->values, (size_t)((out->rows + 1) * out->cols), sizeof(double)))
            return FAIL_MEMORY(self->why);
        if (!read_row(self, &layout->body, out->rows))
            return false;
    }
    return blank_rows == 0 ||
           name_list_add_format(self->warnings, self->why,
                                "passed over %" PRId64 " row%s of empty cells in '%s'; write NA to "
                                "keep a row whose entries are all missing",
                                blank_rows, blank_rows == 1 ? "" : "s", self->path);
}

static bool warn_of_totals(const table_reader *self) {
    const table_labels *labels = &self->out->labels;
    if (labels->rows.count == 0)
        return true;
    const char *last = labels->rows.items[labels->rows.count - (size_t)labels->label_columns];
    const cell label = {last, strlen(last), false};
    return !(cell_equals(label, "total", 5) || cell_equals(label, "sum", 3)) ||
           name_list_add_format(self->warnings, self->why,
                                "the last row of '%s', '%s', was read as data; remove it if it "
                                "sums the others",
                                self->path, last);
}

static bool find_form(table_reader *self, const char *text) {
    table_layout *layout = &self->layout;
    if (!self->is_first_piece)
        layout->body.at = text;
    else if (!find_layout(start_scanning(text, self->request), self->path, self->request, layout,
                          self->warnings, self->why))
        return false;
    return self->decimal || find_decimal_mark(layout, self->path, &self->decimal, self->why);
}

bool table_read(FILE *file, const char *path, const matrix_request *request, table *out,
                name_list *warnings, failure *why) {
    return table_read_piece(file, path, request, &(table_form){0}, out, warnings, why);
}

bool table_read_piece(FILE *file, const char *path, const matrix_request *request, table_form *form,
                      table *out, name_list *warnings, failure *why) {
    *out = (table){0};
    table_reader self = {path, request,  form->layout, form->decimal, form->layout.width == 0,
                         out,  warnings, why};
    if (self.is_first_piece)
        self.decimal = request->decimal;
    text_file text;
    bool ok = text_read(file, path, request, &text, why) && find_form(&self, text.start) &&
              read_cells(&self, text.size) && warn_of_totals(&self);
    *form = (table_form){self.layout, self.decimal};
    out->labels.needs_mark = !text.is_plain_utf8;
    if (ok && text.code_page_is_assumed)
        ok = name_list_add_format(warnings, why,
                                  "'%s' is not UTF-8, and was read as windows-1252; if its labels "
                                  "come out wrong, set --encoding",
                                  path);
    buffer_free(&text.storage);
    return ok;
}

void table_labels_free(table_labels *labels) {
    name_list_free(&labels->corner);
    name_list_free(&labels->columns);
    name_list_free(&labels->rows);
}
