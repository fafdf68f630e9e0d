/* Finds the marks that a table is written with. */
#ifndef RANKSPLIT_IO_TABLE_DIALECT_H
#define RANKSPLIT_IO_TABLE_DIALECT_H

#include "io/table/layout.h"

/* A scanner with the text's delimiter, past the lines to skip and Excel's "sep=" line. */
scanner start_scanning(const char *text, const matrix_request *request);

/* Leaves decimal as it is if no number has a mark. Refuses a table that reads either way. */
bool find_decimal_mark(const table_layout *layout, const char *path, char *decimal, failure *why);

#endif
