/* The flags that say how to read a table or a .mat file, for any command's table of options. */
#ifndef RANKSPLIT_CLI_MATRIX_OPTIONS_H
#define RANKSPLIT_CLI_MATRIX_OPTIONS_H

#include "cli/option_types.h"
#include "io/matrix_request.h"

#define MATRIX_FIELD(base, name) ((base) + offsetof(matrix_request, name))

/* base is the offset of a matrix_request in the command's flags. */
// clang-format off
#define MATRIX_OPTIONS(base)                                                                       \
    {"--header", "WORD", &choice_value, MATRIX_FIELD(base, header),                                \
     "whether the first row holds names", "auto",                                                  \
     (const char *const[]){"auto", "yes", "no", NULL}, .heading = "Tables and MATLAB files"},      \
    {"--labels", "N", &optional_count_value, MATRIX_FIELD(base, label_columns),                    \
     "the first N columns hold labels; 0 for none", .default_text = "detected"},                   \
    {"--skip-lines", "N", &optional_count_value, MATRIX_FIELD(base, skipped_lines),                \
     "pass over N lines above the table", .default_text = "a title, if there is one"},             \
    {"--delimiter", "MARK", &delimiter_value, MATRIX_FIELD(base, delimiter),                       \
     "between cells: comma, semicolon, tab, space or a character", .default_text = "detected"},    \
    {"--decimal", "MARK", &decimal_value, MATRIX_FIELD(base, decimal),                             \
     "the decimal mark: point or comma", .default_text = "detected"},                              \
    {"--encoding", "NAME", &text_value, MATRIX_FIELD(base, encoding),                              \
     "of a table without a byte-order mark", .default_text = "UTF-8, else windows-1252"},          \
    {"--missing", "LIST", &text_value, MATRIX_FIELD(base, missing),                                \
     .help = "cells to take as missing beside empty, NA and NaN, like '-999,n.d.'"},               \
    {"--variable", "NAME", &text_value, MATRIX_FIELD(base, variable),                              \
     "the array to take from a .mat file", .default_text = "the only one"}
// clang-format on

#endif
