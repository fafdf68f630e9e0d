/* Reads a table in pieces of whole rows. The first piece settles its layout. */
#ifndef RANKSPLIT_IO_TABLE_STREAM_H
#define RANKSPLIT_IO_TABLE_STREAM_H

#include "io/table/layout.h"

/* What a piece tells of those after it. All zero comes before the first. */
typedef struct table_form {
    table_layout layout; /* its body is at the end of a text that is gone */
    char decimal;        /* 0 until a number has a mark */
} table_form;

/* As table_read, for the next piece. */
bool table_read_piece(FILE *file, const char *path, const matrix_request *request, table_form *form,
                      table *out, name_list *warnings, failure *why);

/* Set the first five fields and the rest to zero. Free bytes at the end. */
typedef struct table_stream {
    FILE *file;
    const char *path;
    const matrix_request *request;
    size_t piece_bytes; /* roughly; UTF-16 and UTF-32 text comes in one piece */
    bool is_one_piece;  /* reads all before it parses any */
    buffer bytes;
    size_t held;
    bool has_given; /* a piece */
    table_form form;
} table_stream;

/* Free values and labels even if this fails. */
bool table_stream_next(table_stream *self, table *out, name_list *warnings, failure *why);

static inline bool table_stream_ended(const table_stream *self) {
    return feof(self->file) && self->held == 0;
}

#endif
