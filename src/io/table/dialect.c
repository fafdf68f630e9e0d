/* The delimiter is the mark under which the largest share of the first rows' cells are numbers or
 * missing. The decimal mark is settled by the first cell that is a number with only one of the two
 * marks. */
#include "io/table/dialect.h"

#include "io/table/number.h"

#include <inttypes.h>
#include <string.h>

/* The share of the first rows' cells that are numbers or missing; -1 if most rows stay whole. */
static double delimiter_merit(scanner scan, const char *missing_words) {
    int64_t rows = 0;
    int64_t split_rows = 0;
    int64_t cells = 0;
    int64_t values = 0;
    bool last_is_split = false;
    for (; rows < 200 && cells < 100000 && scanner_next_row(&scan); rows++) {
        const int64_t before = cells;
        for (cell next; scanner_next_cell(&scan, &next); cells++)
            values += cell_classify(next, missing_words) != CELL_TEXT;
        last_is_split = cells - before > 1;
        split_rows += last_is_split;
    }
    const bool splits = 2 * split_rows > rows || (last_is_split && split_rows > 1);
    return splits ? (double)values / (double)cells : -1;
}

static char find_delimiter(scanner scan, const char *missing_words) {
    char best = '\0';
    double best_merit = -1;
    /* Blanks come last, and only if nothing else splits, as labels have them too. */
    for (const char *mark = "\t;|, "; *mark && !(*mark == ' ' && best); mark++) {
        scan.delimiter = *mark;
        const double merit = delimiter_merit(scan, missing_words);
        if (merit > best_merit) {
            best_merit = merit;
            best = *mark;
        }
    }
    if (!best)
        best = ',';
    return best;
}

scanner start_scanning(const char *text, const matrix_request *request) {
    scanner scan = {.at = text, .line = 1, .delimiter = request->delimiter};
    for (int64_t i = 0; i < request->skipped_lines.count && *scan.at; i++)
        scanner_skip_line(&scan);
    const char *hint = scan.at + (*scan.at == '"');
    if (strncmp(hint, "sep=", 4) == 0 && hint[4] && strchr("\t;|, :", hint[4])) {
        if (!scan.delimiter)
            scan.delimiter = hint[4];
        scanner_skip_line(&scan);
    }
    if (!scan.delimiter && request->decimal == ',' && !strpbrk(scan.at, "\t;| \""))
        scan.delimiter = ';'; /* one column */
    if (!scan.delimiter)
        scan.delimiter = find_delimiter(scan, request->missing);
    return scan;
}

bool find_decimal_mark(const table_layout *layout, const char *path, char *decimal, failure *why) {
    scanner body = layout->body;
    cell doubtful = {0}; /* the first like 1.234 or 1,234 */
    int64_t doubtful_line = 0;
    bool has_whole_numbers = false;
    while (scanner_next_row(&body)) {
        const int64_t line = body.line;
        cell next;
        for (int64_t column = 0, labels = 0; scanner_next_cell(&body, &next); column++) {
            if (label_is_next(&layout->places, layout->label_columns, labels, column - labels)) {
                labels++;
                continue;
            }
            double with_point = 0;
            double with_comma = 0;
            const bool point_fits = cell_to_number(next, '.', &with_point);
            const bool comma_fits = cell_to_number(next, ',', &with_comma);
            if (!point_fits && !comma_fits)
                continue;
            if (point_fits != comma_fits) {
                *decimal = point_fits ? '.' : ',';
                return true;
            }
            has_whole_numbers = has_whole_numbers || with_point == with_comma;
            if (with_point != with_comma && !doubtful.text) {
                doubtful = next;
                doubtful_line = line;
            }
        }
    }
    if (!doubtful.text)
        return true;
    /* No cell settles it, so only custom can: commas go with points, semicolons with commas. */
    *decimal = memchr(doubtful.text, ',', doubtful.length) ? ',' : '.';
    const bool is_custom = body.delimiter == ';'
                               ? *decimal == ','
                               : *decimal == '.' && (body.delimiter == ',' || !has_whole_numbers);
    return is_custom ||
           FAIL(why,
                "'%s', line %" PRId64 ": the mark in '%.*s' may set off decimals or thousands; "
                "add --decimal point or --decimal comma",
                path, doubtful_line, (int)doubtful.length, doubtful.text);
}
