/* report.json, for any command. Adding never fails; report_write tells if memory ran out. */
#ifndef RANKSPLIT_CLI_OUTPUT_REPORT_H
#define RANKSPLIT_CLI_OUTPUT_REPORT_H

#include "io/names.h"

#include <stdio.h>

#define REPORT_NAME "report.json"

typedef struct report {
    struct cJSON *root;
    struct cJSON *group; /* where values go */
    struct cJSON *list;  /* where report_item adds */
    bool incomplete;
} report;

/* Starts with the keys that all reports have: version and command. */
report report_new(const char *command_name);

/* Further values go into a new object of this name at the top level. */
void report_group(report *self, const char *key);

/* Starts a list at the top level. After each report_item, values go into a new object in it. */
void report_list(report *self, const char *key);
void report_item(report *self);

void report_number(report *self, const char *key, double value); /* null unless finite */
void report_flag(report *self, const char *key, bool value);
void report_text(report *self, const char *key, const char *text); /* null for NULL */
void report_texts(report *self, const char *key, const name_list *texts);

/* Both free the report, even if they fail. */
bool report_print(report *self, FILE *stream, failure *why);
bool report_write(report *self, const char *folder, failure *why);

/* Prints a warning and keeps it for the report, unless it is empty or kept already. */
bool warn(name_list *warnings, const char *warning, failure *why);
bool warn_of_all(name_list *warnings, const name_list *more, failure *why);

/* Both are NULL if memory is short. Bytes that are not UTF-8 become '?'. A list takes over its
 * items, and fails if one is NULL. */
struct cJSON *json_text(const char *text);
struct cJSON *json_list(struct cJSON *const *items, int count);

#endif
