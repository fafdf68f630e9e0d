/* A text file as UTF-8, whatever it was saved in. */
#ifndef RANKSPLIT_IO_TABLE_TEXT_H
#define RANKSPLIT_IO_TABLE_TEXT_H

#include "base/buffer.h"
#include "io/matrix_request.h"

#include <stdio.h>

typedef struct text_file {
    buffer storage;
    const char *start; /* after any byte-order mark; the only zero byte closes it */
    size_t size;
    bool is_plain_utf8; /* it was saved so, without a mark */
    bool code_page_is_assumed;
} text_file;

/* Reads to the end. Free storage even if this fails. path is for messages. */
bool text_read(FILE *file, const char *path, const matrix_request *request, text_file *text,
               failure *why);

#endif
