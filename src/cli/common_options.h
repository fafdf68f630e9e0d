/* Groups of flags that several commands have, for their tables of options. */
#ifndef RANKSPLIT_CLI_COMMON_OPTIONS_H
#define RANKSPLIT_CLI_COMMON_OPTIONS_H

#include "cli/option_types.h"
#include "io/matrix_request.h"

#define NO_FOLDER_GIVEN "no folder for the results given; add -o DIR"

/* flags is a struct type with the fields that are named here. */
// clang-format off
#define RESULT_OPTIONS(flags, names, default_names)                                                \
    {"--output", "DIR", &path_value, offsetof(flags, folder), "the folder for the results",        \
     .short_name = "-o", .heading = "Results (defaults are in brackets)"},                         \
    {"--write", "LIST", &choice_set_value, offsetof(flags, outputs),                               \
     "what to write beside report.json; none, or any of", default_names, .choices = (names)},      \
    {"--force", NULL, &switch_on, offsetof(flags, force),                                          \
     .help = "replace an earlier result in DIR"},                                                  \
    {"--quiet", NULL, &switch_on, offsetof(flags, quiet), .help = "print only warnings and errors"}

#define MATRIX_OPTIONS(flags)                                                                      \
    {"--header", "WORD", &choice_value, offsetof(flags, reading.header),                           \
     "whether the first row holds names", "auto",                                                  \
     (const char *const[]){"auto", "yes", "no", NULL}, .heading = "Tables and MATLAB files"},      \
    {"--labels", "N", &optional_count_value, offsetof(flags, reading.label_columns),               \
     "the first N columns hold labels; 0 for none", .default_text = "detected"},                   \
    {"--skip-lines", "N", &optional_count_value, offsetof(flags, reading.skipped_lines),           \
     "pass over N lines above the table", .default_text = "a title, if there is one"},             \
    {"--delimiter", "MARK", &delimiter_value, offsetof(flags, reading.delimiter),                  \
     "between cells: comma, semicolon, tab, space or a character", .default_text = "detected"},    \
    {"--decimal", "MARK", &decimal_value, offsetof(flags, reading.decimal),                        \
     "the decimal mark: point or comma", .default_text = "detected"},                              \
    {"--encoding", "NAME", &text_value, offsetof(flags, reading.encoding),                         \
     "of a table without a byte-order mark", .default_text = "UTF-8, else windows-1252"},          \
    {"--missing", "LIST", &text_value, offsetof(flags, reading.missing),                           \
     .help = "more values to take as missing, like '-999,n.d.'; for any input"},               \
    {"--variable", "NAME", &text_value, offsetof(flags, reading.variable),                         \
     "the array to take from a .mat file", .default_text = "the only one"}
// clang-format on

#endif
