/* Splits text into rows and cells, as RFC 4180 does, with any line end. The text is not changed,
 * so a copy of a scanner looks ahead. */
#ifndef RANKSPLIT_IO_TABLE_SCANNER_H
#define RANKSPLIT_IO_TABLE_SCANNER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct cell {
    const char *text; /* without the quotes and blanks around it; inner quotes are still doubled */
    size_t length;
    bool quoted;
} cell;

typedef struct scanner {
    const char *at; /* in a string */
    char delimiter; /* ' ' stands for any run of blanks */
    int64_t line;   /* of at, from 1 */
    bool in_row;
    int64_t stray_quote_line; /* of the first quote that opens a cell and does not close it, or 0 */
    int64_t blank_rows;       /* passed over that had delimiters */
} scanner;

/* Leaves the current row, and goes to the next that is not empty. False at the end. */
bool scanner_next_row(scanner *self);

/* False after the row's last cell. */
bool scanner_next_cell(scanner *self, cell *out);

/* Passes the rest of the line, whatever quotes it has. */
void scanner_skip_line(scanner *self);

/* Ignores ASCII case. */
bool cell_equals(cell self, const char *word, size_t length);

#endif
