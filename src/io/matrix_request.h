/* How the user wants a table or a .mat file read. All zero detects everything. */
#ifndef RANKSPLIT_IO_MATRIX_REQUEST_H
#define RANKSPLIT_IO_MATRIX_REQUEST_H

#include "io/memory_limit.h"

#include <stdatomic.h>

typedef enum header_choice {
    HEADER_AUTO,
    HEADER_YES,
    HEADER_NO
} header_choice;

typedef struct optional_count {
    bool given;
    int64_t count;
} optional_count;

typedef struct matrix_request {
    const char *variable; /* of a .mat file; the next six are for tables */
    header_choice header;
    optional_count label_columns;
    optional_count skipped_lines;
    char delimiter; /* ' ' stands for any run of blanks */
    char decimal;
    const char *encoding; /* as iconv names it */
    const char *missing;  /* more words or numbers for a missing entry, apart by commas */
    memory_limit memory;
    const atomic_int *stop; /* as for a pipe_reader */
} matrix_request;

#endif
