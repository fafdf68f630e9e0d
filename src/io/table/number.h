/* What a cell of a table holds. */
#ifndef RANKSPLIT_IO_TABLE_NUMBER_H
#define RANKSPLIT_IO_TABLE_NUMBER_H

#include "io/table/scanner.h"

typedef enum cell_kind {
    CELL_MISSING,
    CELL_NUMBER,   /* with either decimal mark; infinity too */
    CELL_QUANTITY, /* no number, but no name either: 12%, $5, <0.01 */
    CELL_TEXT
} cell_kind;

/* decimal is '.', or anything else for the comma. The other mark, a space or an apostrophe may set
 * off thousands. */
bool cell_to_number(cell self, char decimal, double *value);

/* extra_words, apart by commas, may be NULL. */
bool cell_is_missing(cell self, const char *extra_words);

/* Whether one of those words is this number, however it is written: -999 also stands for -999.0. */
bool number_is_missing(double value, const char *extra_words);

cell_kind cell_classify(cell self, const char *extra_words);

#endif
