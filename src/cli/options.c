#include "cli/options.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum {
    MAX_NAME = 40
};

void option_list_choices(const option *self, char *text, size_t size) {
    size_t length = 0;
    text[0] = '\0';
    for (const char *const *choice = self->choices; choice && *choice && length < size; choice++)
        length +=
            (size_t)snprintf(text + length, size - length, "%s%s", length ? ", " : "", *choice);
}

/* Levenshtein's distance: the fewest letters to add, drop or replace. name is shorter than
 * MAX_NAME. */
static size_t edit_distance(const char *name, const char *other) {
    const size_t length = strlen(name);
    size_t row[MAX_NAME];
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *other; other++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            const size_t replaced = diagonal + (name[i - 1] != *other);
            const size_t added_or_dropped = MIN(row[i], row[i - 1]) + 1;
            diagonal = row[i];
            row[i] = MIN(replaced, added_or_dropped);
        }
    }
    return row[length];
}

static const option *find_option(const option *table, const char *name, failure *why) {
    const option *nearest = NULL;
    size_t least = 3;
    for (const option *entry = table; entry->name; entry++) {
        if (strcmp(entry->name, name) == 0 ||
            (entry->short_name && strcmp(entry->short_name, name) == 0))
            return entry;
        const bool abbreviates = strlen(name) > 3 && strncmp(entry->name, name, strlen(name)) == 0;
        const size_t distance = abbreviates ? 1 : edit_distance(name, entry->name);
        if (distance < least) {
            least = distance;
            nearest = entry;
        }
    }
    if (nearest)
        failure_set(why, "unknown flag '%s'; did you mean %s?", name, nearest->name);
    else
        failure_set(why, "unknown flag '%s'", name);
    return NULL;
}

static bool set_value(const option *entry, const char *text, void *values, failure *why) {
    if (!entry->value_name && text)
        return FAIL(why, "%s takes no value", entry->name);
    if ((text || !entry->value_name) &&
        entry->type->parse(entry, text, (char *)values + entry->offset))
        return true;
    char choices[256];
    option_list_choices(entry, choices, sizeof choices);
    if (!text)
        return FAIL(why, "%s needs %s%s", entry->name, entry->type->expects, choices);
    return FAIL(why, "%s needs %s%s; it got '%s'", entry->name, entry->type->expects, choices,
                text);
}

bool options_parse(const option *table, char **arguments, void *values, name_list *operands,
                   failure *why) {
    bool flags_ended = false;
    while (*arguments) {
        const char *argument = *arguments++;
        if (flags_ended || argument[0] != '-' || argument[1] == '\0') {
            if (operands && !name_list_add(operands, argument, why))
                return false;
        } else if (strcmp(argument, "--") == 0) {
            flags_ended = true;
        } else {
            char name[MAX_NAME];
            const size_t length = strcspn(argument, "=");
            snprintf(name, sizeof name, "%.*s", (int)length, argument);
            const option *entry = find_option(table, name, why);
            if (!entry)
                return false;
            const char *text = argument[length] ? argument + length + 1 : NULL;
            /* "-o --force" lacks a value; it does not name a folder. */
            if (!text && entry->value_name && *arguments && strncmp(*arguments, "--", 2) != 0)
                text = *arguments++;
            if (!set_value(entry, text, values, why))
                return false;
        }
    }
    return true;
}
