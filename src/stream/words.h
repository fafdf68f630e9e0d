/* Messages that name settings as their reader knows them: as flags, or as fields and keywords. */
#ifndef RANKSPLIT_STREAM_WORDS_H
#define RANKSPLIT_STREAM_WORDS_H

#include "src/stream/request.h"

typedef struct rs_phrase {
    char text[128];
} rs_phrase;

/* A setting's name, from its flag: "--sparse-weight" stays, or becomes "sparse_weight". */
rs_phrase rs_setting(const rs_request *request, const char *flag);

/* A setting with one of its choices: --align on, or align="on". */
rs_phrase rs_choice(const rs_request *request, const char *flag, const char *choice);

/* The input's name in quotes, or "the data". */
rs_phrase rs_input_name(const rs_request *request);

/* A row's or a column's name in quotes; if it has none, its number from 1. */
rs_phrase rs_row_name(const rs_request *request, int64_t row);
rs_phrase rs_column_name(const rs_request *request, int64_t column);

#endif
