/* Finds where a table's title, header, labels and numbers are. */
#ifndef RANKSPLIT_IO_TABLE_LAYOUT_H
#define RANKSPLIT_IO_TABLE_LAYOUT_H

#include "io/table/scanner.h"
#include "io/table/table.h"

typedef struct table_layout {
    bool has_header;
    bool header_lacks_corner; /* as R writes it: no name above the labels */
    scanner header;           /* in its row */
    scanner body;             /* before the first row of numbers */
    int64_t rows;             /* of the body */
    int64_t width;            /* with the labels, without empty columns at the end */
    int64_t label_columns;
    label_places places;
} table_layout;

/* Adds a warning for each guess that could be wrong. path is for messages. */
bool find_layout(scanner start, const char *path, const matrix_request *request,
                 table_layout *layout, name_list *warnings, failure *why);

#endif
