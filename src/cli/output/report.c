#include "cli/output/report.h"

#include "io/files.h"

#include <cJSON.h>
#include <iconv.h>
#include <math.h>
#include <ranksplit/ranksplit.h>
#include <string.h>

/* File names are any bytes, but JSON must be UTF-8. */
static void replace_invalid_utf8(char *text) {
    iconv_t checker = iconv_open("UTF-8", "UTF-8");
    if ((intptr_t)checker == -1)
        return;
    for (size_t left = strlen(text); left > 0;) {
        char scratch[256];
        char *output = scratch;
        size_t room = sizeof scratch;
        if (iconv(checker, &text, &left, &output, &room) == (size_t)-1 && output == scratch)
            *text = '?';
    }
    iconv_close(checker);
}

cJSON *json_text(const char *text) {
    cJSON *item = cJSON_CreateString(text);
    if (item)
        replace_invalid_utf8(item->valuestring);
    return item;
}

cJSON *json_list(cJSON *const *items, int count) {
    cJSON *list = cJSON_CreateArray();
    for (int i = 0; i < count; i++)
        if (!cJSON_AddItemToArray(list, items[i])) {
            cJSON_Delete(items[i]);
            cJSON_Delete(list);
            list = NULL;
        }
    return list;
}

/* Returns the item, or NULL if it could not be added. */
static cJSON *add(report *self, const char *key, cJSON *item) {
    if (cJSON_AddItemToObject(self->group, key, item))
        return item;
    cJSON_Delete(item);
    self->incomplete = true;
    return NULL;
}

report report_new(const char *command_name) {
    cJSON *root = cJSON_CreateObject();
    report self = {root, .group = root};
    report_text(&self, "version", ranksplit_version());
    report_text(&self, "command", command_name);
    return self;
}

void report_group(report *self, const char *key) {
    self->group = self->root;
    self->group = add(self, key, cJSON_CreateObject());
}

void report_list(report *self, const char *key) {
    self->group = self->root;
    self->list = add(self, key, cJSON_CreateArray());
}

void report_item(report *self) {
    self->group = self->list ? cJSON_CreateObject() : NULL;
    self->incomplete |= !cJSON_AddItemToArray(self->list, self->group);
}

void report_number(report *self, const char *key, double value) {
    add(self, key, isfinite(value) ? cJSON_CreateNumber(value) : cJSON_CreateNull());
}

void report_flag(report *self, const char *key, bool value) {
    add(self, key, cJSON_CreateBool(value));
}

void report_text(report *self, const char *key, const char *text) {
    add(self, key, text ? json_text(text) : cJSON_CreateNull());
}

void report_texts(report *self, const char *key, const name_list *texts) {
    cJSON *array = add(self, key, cJSON_CreateArray());
    for (size_t i = 0; array && i < texts->count; i++)
        if (!cJSON_AddItemToArray(array, json_text(texts->items[i])))
            self->incomplete = true;
}

bool report_print(report *self, FILE *stream, failure *why) {
    char *text = self->incomplete ? NULL : cJSON_Print(self->root);
    cJSON_Delete(self->root);
    if (!text)
        return FAIL_MEMORY(why);
    fprintf(stream, "%s\n", text);
    cJSON_free(text);
    return true;
}

bool report_write(report *self, const char *folder, failure *why) {
    output_file file;
    if (!output_open(&file, folder, REPORT_NAME, why)) {
        cJSON_Delete(self->root);
        return false;
    }
    const bool printed = report_print(self, file.stream, why);
    return output_close(&file, why) && printed;
}

bool warn(name_list *warnings, const char *warning, failure *why) {
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i], warning) == 0)
            return true;
    if (*warning)
        fprintf(stderr, "ranksplit: warning: %s\n", warning);
    return !*warning || name_list_add(warnings, warning, why);
}

bool warn_of_all(name_list *warnings, const name_list *more, failure *why) {
    for (size_t i = 0; i < more->count; i++)
        if (!warn(warnings, more->items[i], why))
            return false;
    return true;
}
