/* Parses arguments into a struct, by a table of options. */
#ifndef RANKSPLIT_CLI_OPTIONS_H
#define RANKSPLIT_CLI_OPTIONS_H

#include "io/names.h"

/* What a field holds until its flag is parsed, where 0 is a value. */
#define NOT_GIVEN (-1)

typedef struct option option;

typedef struct option_type {
    /* text is NULL for a switch. False if it is not a valid value. */
    bool (*parse)(const option *self, const char *text, void *field);
    const char *expects; /* completes "--flag needs ..."; the choices follow it */
} option_type;

/* A table closes with an entry of all zero. */
struct option {
    const char *name;       /* "--output" */
    const char *value_name; /* "DIR"; NULL for a switch */
    const option_type *type;
    size_t offset; /* of the field that it sets */
    const char *help;
    const char *default_text;
    const char *const *choices; /* closes with NULL */
    const char *short_name;     /* "-o" */
    const char *heading;        /* starts a new group in the help */
};

/* Takes "--flag value" and "--flag=value", anywhere among the operands; "--" ends the flags.
 * Abbreviations are refused, as a new flag would break them. operands may be NULL. */
bool options_parse(const option *table, char **arguments, void *values, name_list *operands,
                   failure *why);

/* "a, b, c"; empty for an option without choices. */
void option_list_choices(const option *self, char *text, size_t size);

#endif
