#include "io/table/number.h"
#include "io/table/table.h"

#include <math.h>
#include <string.h>

/* A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text. */
void table_write_label(FILE *file, const char *label) {
    double number = 0;
    const bool is_formula =
        *label && strchr("=+-@\t\r\n", *label) &&
        !(cell_to_number((cell){label, strlen(label), false}, '.', &number) && isfinite(number));
    const bool needs_quotes = is_formula || strpbrk(label, ",;|\"\t\r\n");
    fputs(is_formula ? "\"'" : needs_quotes ? "\"" : "", file);
    for (; *label; label++) {
        if (*label == '"')
            putc('"', file);
        putc(*label, file);
    }
    fputs(needs_quotes ? "\"" : "", file);
}

static bool goes_beyond_ascii(const name_list *names) {
    for (size_t i = 0; i < names->count; i++)
        for (const char *at = names->items[i]; *at; at++)
            if ((unsigned char)*at >= 0x80)
                return true;
    return false;
}

static void write_number(FILE *file, double value) {
    if (isnan(value))
        fputs("NA", file);
    else if (value == 0) /* most of S, and never "-0" */
        putc('0', file);
    else
        fprintf(file, "%.15g", value); /* all that a spreadsheet keeps */
}

/* The header, if values is NULL. */
static void write_line(FILE *file, const table_labels *labels, int64_t row, const double *values,
                       int64_t cols) {
    const int64_t count = labels->label_columns;
    const name_list *names = values ? &labels->rows : &labels->corner;
    for (int64_t k = 0, j = 0; k < count || j < cols;) {
        if (j == cols || label_is_next(&labels->places, count, k, j)) {
            const size_t index = (size_t)(row * count + k++);
            table_write_label(file, index < names->count ? names->items[index] : "");
        } else if (values) {
            write_number(file, values[j++]);
        } else {
            table_write_label(file, labels->columns.items[j++]);
        }
        putc(k < count || j < cols ? ',' : '\n', file);
    }
}

void table_write_mark(FILE *file, const table_labels *labels) {
    if (labels->needs_mark &&
        (goes_beyond_ascii(&labels->corner) || goes_beyond_ascii(&labels->columns) ||
         goes_beyond_ascii(&labels->rows)))
        fputs("\xEF\xBB\xBF", file);
}

void table_write_header(FILE *file, const table_labels *labels) {
    table_write_mark(file, labels);
    if (labels->columns.count > 0)
        write_line(file, labels, 0, NULL, (int64_t)labels->columns.count);
}

void table_write_row(FILE *file, const table_labels *labels, int64_t row, const double *values,
                     int64_t cols) {
    write_line(file, labels, row, values, cols);
}
