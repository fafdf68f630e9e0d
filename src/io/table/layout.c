/* The guesses are made in this order: the title lines to pass over, whether the next row is a
 * header, the table's width, and which columns hold labels. The request can overrule each but the
 * width. */
#include "io/table/layout.h"

#include "io/table/number.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    SAMPLE_ROWS = 1000,
    SAMPLE_CELLS = 1000000,
    MAX_TITLE_ROWS = 100
};

typedef struct finder {
    const char *path;
    const matrix_request *request;
    table_layout *layout;
    name_list *warnings;
    failure *why;
} finder;

/* A series of numbers that may step evenly, like years or row numbers. */
typedef struct series {
    int64_t count;
    double first;
    double step;
    bool is_uneven;
} series;

static void series_add(series *self, cell next) {
    double value = NAN;
    cell_to_number(next, '.', &value);
    if (self->count == 0)
        self->first = value;
    if (self->count == 1)
        self->step = value - self->first;
    const double miss = fabs(self->first + (double)self->count++ * self->step - value);
    self->is_uneven = self->is_uneven || !(miss <= 1e-6 * fabs(self->step));
}

static bool steps_evenly(series self, int64_t least_count) {
    return !self.is_uneven && self.step != 0 && self.count >= least_count;
}

typedef struct row_summary {
    int64_t cells;
    int64_t used;    /* up to the last that is not empty */
    int64_t filled;  /* not empty */
    int64_t numbers; /* this and the next two leave out the first cell */
    int64_t texts;
    series values;
    cell first;
    cell_kind first_kind;
} row_summary;

/* Of the next row; all zero at the end. */
static row_summary summarize_row(const finder *self, scanner *scan) {
    row_summary row = {0};
    if (!scanner_next_row(scan))
        return row;
    for (cell next; scanner_next_cell(scan, &next); row.cells++) {
        const cell_kind kind = cell_classify(next, self->request->missing);
        row.used = next.length > 0 ? row.cells + 1 : row.used;
        row.filled += next.length > 0;
        if (row.cells == 0) {
            row.first = next;
            row.first_kind = kind;
            continue;
        }
        row.numbers += kind == CELL_NUMBER || kind == CELL_QUANTITY;
        row.texts += kind == CELL_TEXT;
        if (next.length > 0)
            series_add(&row.values, next);
    }
    return row;
}

static bool reads_as_names(row_summary row) {
    if (row.used == 1)
        return row.cells == 1 && row.first_kind == CELL_TEXT;
    return row.texts > row.numbers + (row.first_kind == CELL_NUMBER);
}

/* The most cells that a row near the start fills, among the rows that are mostly numbers. */
static int64_t usual_width(const finder *self, scanner scan) {
    int64_t width = 0;
    for (int i = 0; i < 2 * MAX_TITLE_ROWS && *scan.at; i++) {
        const row_summary row = summarize_row(self, &scan);
        if (row.numbers >= row.texts && row.used > width && (row.numbers > 0 || row.used == 1))
            width = row.used;
    }
    return width;
}

/* A title is text that leaves the table's width unfilled. One with numbers in it may be a row that
 * is cut short, so it counts only above a header. */
static bool skip_titles(const finder *self, scanner *start) {
    const int64_t width = usual_width(self, *start);
    scanner scan = *start;
    scanner after_titles = *start;
    bool has_numbers = false;
    for (int i = 0; i < MAX_TITLE_ROWS; i++) {
        const scanner before = scan;
        const row_summary row = summarize_row(self, &scan);
        scanner ahead = scan;
        const row_summary next = summarize_row(self, &ahead);
        const bool is_comment = row.first.length > 0 && *row.first.text == '#' && !row.first.quoted;
        const bool is_text = row.first_kind == CELL_TEXT || (row.filled == 1 && row.texts == 1);
        const bool is_short = row.filled == 1 || row.used < width - 1 ||
                              (reads_as_names(next) && (row.used < width || is_comment));
        const bool is_header = reads_as_names(row) && !reads_as_names(next) &&
                               (row.used >= width - 1 && (row.filled > 1 || width == 1));
        if (!is_text || !is_short || is_header || next.cells == 0 ||
            (width == 1 && !reads_as_names(next))) {
            after_titles = reads_as_names(row) ? before : after_titles;
            break;
        }
        has_numbers = has_numbers || row.numbers > 0;
        after_titles = has_numbers ? after_titles : scan;
    }
    if (after_titles.at == start->at)
        return true;
    *start = after_titles;
    start->stray_quote_line = 0;
    return name_list_add_format(self->warnings, self->why,
                                "passed over the title of '%s', up to line %" PRId64
                                "; --skip-lines overrules that",
                                self->path, start->line - 1);
}

/* Numbers can be names too: years, or 0, 1, 2 after an empty corner. */
static bool find_header(const finder *self, scanner scan) {
    const row_summary row = summarize_row(self, &scan);
    const row_summary next = summarize_row(self, &scan);
    bool *has_header = &self->layout->has_header;
    const bool is_like_next = row.numbers > 0 && row.texts <= next.texts; /* columns of labels */
    *has_header = self->request->header == HEADER_AUTO ? reads_as_names(row) && !is_like_next
                                                       : self->request->header == HEADER_YES;
    if (self->request->header != HEADER_AUTO || *has_header || row.texts > 0)
        return true;
    const bool lacks_label = row.first.length == 0 && next.first_kind == CELL_TEXT;
    const bool stands_out = steps_evenly(row.values, 2) && !steps_evenly(next.values, 3);
    const bool are_years = row.values.first >= 1800 && row.values.first <= 2200 &&
                           row.values.step == rint(row.values.step);
    const bool is_from_pandas = row.first.length == 0 && row.values.first == 0 &&
                                row.values.step == 1 && steps_evenly(row.values, 2);
    const bool has_corner =
        row.first.length == 0 || (row.first_kind == CELL_TEXT && next.first_kind == CELL_NUMBER);
    *has_header = lacks_label || is_from_pandas ||
                  (stands_out && has_corner && row.values.count > 3) ||
                  (stands_out && are_years && row.first_kind != CELL_NUMBER);
    if (*has_header && !lacks_label && !is_from_pandas)
        return name_list_add_format(
            self->warnings, self->why,
            "took the numbers in the first row of '%s' for its header; --header no overrules that",
            self->path);
    return *has_header || !stands_out || row.values.count < 3 ||
           name_list_add_format(self->warnings, self->why,
                                "the first row of '%s' steps evenly, but was read as data; if it "
                                "is the header, add --header yes",
                                self->path);
}

static bool measure_body(const finder *self) {
    table_layout *layout = self->layout;
    scanner scan = layout->body;
    for (; scanner_next_row(&scan); layout->rows++) {
        cell next;
        for (int64_t cells = 1; scanner_next_cell(&scan, &next); cells++)
            layout->width = next.length > 0 && cells > layout->width ? cells : layout->width;
    }
    return !scan.stray_quote_line ||
           FAIL(self->why,
                "'%s', line %" PRId64 ": a cell opens with a quote but does not end with one; "
                "close it, and double any quote within",
                self->path, scan.stray_quote_line);
}

typedef struct column_summary {
    cell name;
    int64_t texts;
    int64_t numbers;
    series values;
} column_summary;

/* columns has a place for each. */
static void summarize_columns(const finder *self, column_summary *columns) {
    const table_layout *layout = self->layout;
    scanner scan = layout->header;
    cell next;
    for (int64_t j = layout->header_lacks_corner;
         j < layout->width && scanner_next_cell(&scan, &next); j++)
        columns[j].name = next;
    scan = layout->body;
    for (int64_t i = 0;
         i < SAMPLE_ROWS && (i < 20 || i * layout->width < SAMPLE_CELLS) && scanner_next_row(&scan);
         i++)
        for (int64_t j = 0; j < layout->width && scanner_next_cell(&scan, &next); j++) {
            const cell_kind kind = cell_classify(next, self->request->missing);
            columns[j].texts += kind == CELL_TEXT;
            columns[j].numbers += kind == CELL_NUMBER || kind == CELL_QUANTITY;
            if (j == 0)
                series_add(&columns[j].values, next);
        }
}

static bool names_a_key(cell name) {
    static const char *const keys[] = {"id", "index", "date", "timestamp", "year", "Unnamed: 0"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
        if (cell_equals(name, keys[i], strlen(keys[i])))
            return true;
    return false;
}

/* Labels are the leading columns that are mostly text, have no name, or are named like a key, and
 * any other that is all text. */
static bool choose_labels(const finder *self, const column_summary *columns) {
    table_layout *layout = self->layout;
    char doubtful[256] = "";
    int64_t count = 0;
    for (int64_t j = 0; j < layout->width && count < MAX_FOUND_LABELS && count < layout->width - 1;
         j++) {
        const column_summary *column = &columns[j];
        const bool is_unnamed = layout->has_header && column->name.length == 0;
        if (j == count
                ? column->texts <= column->numbers && !is_unnamed && !names_a_key(column->name)
                : column->numbers > 0 || column->texts < 2)
            continue;
        layout->places.values_before[count] = j - count;
        count++;
        const size_t length = strlen(doubtful);
        if (j > 0 || (10 * column->numbers > column->texts && !is_unnamed))
            snprintf(doubtful + length, sizeof doubtful - length, "%s%" PRId64, length ? ", " : "",
                     j + 1);
    }
    layout->label_columns = count;
    if (doubtful[0])
        return name_list_add_format(
            self->warnings, self->why,
            "took column %s of '%s' for labels, not data; --labels N overrules that", doubtful,
            self->path);
    return count > 0 || layout->width == 1 || !steps_evenly(columns[0].values, 5) ||
           name_list_add_format(self->warnings, self->why,
                                "the first column of '%s' steps evenly, but was read as data; if "
                                "it labels the rows, add --labels 1",
                                self->path);
}

static bool find_labels(const finder *self) {
    const size_t width = (size_t)self->layout->width;
    if (!memory_check(self->request->memory, (double)width * sizeof(column_summary), "read",
                      self->path, "save it as .npy", self->why))
        return false;
    column_summary *columns = calloc(width, sizeof *columns);
    if (!columns)
        return FAIL_MEMORY(self->why);
    summarize_columns(self, columns);
    const bool ok = choose_labels(self, columns);
    free(columns);
    return ok;
}

static bool settle_width(const finder *self) {
    table_layout *layout = self->layout;
    scanner scan = layout->has_header ? layout->header : layout->body;
    scan.in_row = false;
    const row_summary names = summarize_row(self, &scan);
    if (!layout->has_header)
        return names.cells <= layout->width ||
               name_list_add_format(self->warnings, self->why,
                                    "left out the empty columns at the end of '%s'; write NA to "
                                    "keep a column whose entries are all missing",
                                    self->path);
    const row_summary first = summarize_row(self, &scan);
    layout->header_lacks_corner = names.cells == layout->width - 1 &&
                                  first.cells == layout->width &&
                                  (first.first_kind == CELL_TEXT || first.first.quoted);
    /* A longer row is then refused, with its line. */
    if (!layout->header_lacks_corner && (names.used > layout->width || names.cells < layout->width))
        layout->width = names.used;
    return true;
}

bool find_layout(scanner start, const char *path, const matrix_request *request,
                 table_layout *layout, name_list *warnings, failure *why) {
    const finder self = {path, request, layout, warnings, why};
    *layout = (table_layout){.label_columns = request->label_columns.count};
    if (!request->skipped_lines.given && !skip_titles(&self, &start))
        return false;
    if (!find_header(&self, start))
        return false;
    if (layout->has_header && scanner_next_row(&start)) {
        start.at += strncmp(start.at, "# ", 2) == 0 && start.at[2] > ' ' ? 2 : 0; /* numpy's */
        layout->header = start;
    }
    layout->body = start;
    if (!measure_body(&self))
        return false;
    if (layout->rows == 0 || layout->width == 0)
        return FAIL(why, "'%s' has no rows of numbers; check the file, --header and --skip-lines",
                    path);
    if (!settle_width(&self))
        return false;
    if (layout->width == 0)
        return FAIL(why, "the header of '%s' is empty; check --header and --skip-lines", path);
    if (!request->label_columns.given)
        return find_labels(&self);
    return layout->label_columns < layout->width ||
           FAIL(why, "'%s' has no column of numbers beside its labels; check --labels", path);
}
