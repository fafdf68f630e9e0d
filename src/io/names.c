#include "io/names.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Takes over item, which is NULL if it could not be allocated. */
static bool append(name_list *list, char *item, failure *why) {
    if (item && list->count == list->capacity) {
        const size_t capacity = 2 * list->capacity + 16;
        char **items = reallocarray(list->items, capacity, sizeof *items);
        list->items = items ? items : list->items;
        list->capacity = items ? capacity : list->capacity;
    }
    if (!item || list->count == list->capacity) {
        free(item);
        return FAIL_MEMORY(why);
    }
    list->items[list->count++] = item;
    return true;
}

bool name_list_add(name_list *list, const char *name, failure *why) {
    return append(list, strdup(name), why);
}

bool name_list_move(name_list *list, name_list *other, failure *why) {
    bool ok = true;
    for (size_t i = 0; ok && i < other->count; i++) {
        ok = append(list, other->items[i], why);
        other->items[i] = NULL;
    }
    name_list_free(other);
    return ok;
}

bool name_list_add_format(name_list *list, failure *why, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *item = length < 0 ? NULL : malloc((size_t)length + 1);
    va_start(arguments, format);
    if (item)
        vsnprintf(item, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return append(list, item, why);
}

static int compare_items(const void *left, const void *right) {
    return natural_compare(*(const char *const *)left, *(const char *const *)right);
}

void name_list_sort(name_list *list) {
    if (list->count > 0)
        qsort(list->items, list->count, sizeof *list->items, compare_items);
}

bool name_list_contains(const name_list *list, const char *name) {
    return list->count > 0 &&
           bsearch(&name, list->items, list->count, sizeof *list->items, compare_items);
}

void name_list_free(name_list *list) {
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (name_list){0};
}

/* Compares two runs of digits of any length by value, and steps past both. */
static int compare_numbers(const char **left, const char **right) {
    const char *a = *left + strspn(*left, "0");
    const char *b = *right + strspn(*right, "0");
    const size_t a_length = strspn(a, "0123456789");
    const size_t b_length = strspn(b, "0123456789");
    *left = a + a_length;
    *right = b + b_length;
    if (a_length != b_length)
        return a_length < b_length ? -1 : 1;
    return memcmp(a, b, a_length);
}

int natural_compare(const char *left, const char *right) {
    const char *a = left;
    const char *b = right;
    int order = 0;
    while (order == 0 && (*a || *b)) {
        if (isdigit((unsigned char)*a) && isdigit((unsigned char)*b))
            order = compare_numbers(&a, &b);
        else
            order = tolower((unsigned char)*a++) - tolower((unsigned char)*b++);
    }
    return order != 0 ? order : strcmp(left, right);
}

bool path_format(file_path *path, failure *why, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(path->text, sizeof path->text, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= sizeof path->text)
        return FAIL(why, "the path '%.200s...' is too long; use a shorter one", path->text);
    return true;
}

bool path_join(file_path *path, const char *folder, const char *name, failure *why) {
    const size_t length = strlen(folder);
    const bool needs_slash = length > 0 && folder[length - 1] != '/';
    return path_format(path, why, "%s%s%s", folder, needs_slash ? "/" : "", name);
}

const char *path_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_ending(const char *path) {
    const char *name = path_file_name(path);
    const char *dot = strrchr(name, '.');
    return dot && dot != name ? dot : name + strlen(name);
}

bool path_has_ending(const char *path, const char *const *endings) {
    for (; *endings; endings++)
        if (strcasecmp(path_ending(path), *endings) == 0)
            return true;
    return false;
}
