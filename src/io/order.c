#include "io/order.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"

/* The digits after the point, if the text starts with a number that has one point. A date or a
 * version, like 2024.1.15, has more. *end is where the number ends. */
static const char *fraction_at(const char *text, const char **end) {
    const char *point = text + strspn(text, DIGITS);
    int points = 0;
    for (*end = point; **end == '.' && isdigit((unsigned char)(*end)[1]); points++)
        *end += 1 + strspn(*end + 1, DIGITS);
    return points == 1 ? point + 1 : NULL;
}

typedef struct fraction_survey {
    bool has_leading_zero;  /* 0.05 is a decimal */
    bool has_trailing_zero; /* among fractions of varying length, 1.10 is probably a count */
    bool has_nine;
    bool has_ten;
    size_t longest;
} fraction_survey;

static void survey_name(const char *name, fraction_survey *found) {
    for (const char *at = name; *(at += strcspn(at, DIGITS));) {
        const char *fraction = fraction_at(at, &at);
        const size_t length = fraction ? (size_t)(at - fraction) : 0;
        found->has_leading_zero |= length > 1 && fraction[0] == '0';
        found->has_trailing_zero |= length > 1 && at[-1] == '0';
        found->has_nine |= length == 1 && fraction[0] == '9';
        found->has_ten |= length == 2 && strncmp(fraction, "10", 2) == 0;
        found->longest = length > found->longest ? length : found->longest;
    }
}

typedef struct keyed_name {
    char *key;
    char *name;
} keyed_name;

/* The name with each plain number's fraction filled up with zeros, after which natural order is
 * that of the decimals. NULL if memory is short. */
static char *decimal_key(const char *name, size_t digits) {
    char *key = malloc(strlen(name) * (digits + 2) + 1);
    char *to = key;
    for (const char *at = name; key && *at;) {
        const char *end = at + 1;
        const bool is_number = isdigit((unsigned char)*at);
        const char *fraction = is_number ? fraction_at(at, &end) : NULL;
        const bool is_whole = is_number && (size_t)(end - at) == strspn(at, DIGITS);
        memcpy(to, at, (size_t)(end - at));
        to += end - at;
        if (is_whole)
            *to++ = '.';
        for (size_t k = fraction ? (size_t)(end - fraction) : 0;
             (fraction || is_whole) && k < digits; k++)
            *to++ = '0';
        at = end;
    }
    if (key)
        *to = '\0';
    return key;
}

static int compare_keys(const void *left, const void *right) {
    const keyed_name *a = left;
    const keyed_name *b = right;
    const int order = natural_compare(a->key, b->key);
    return order != 0 ? order : natural_compare(a->name, b->name);
}

static void choose_order(name_list *files, const keyed_name *as_decimals,
                         const fraction_survey *found, failure *warning) {
    size_t first = 0;
    while (first < files->count && as_decimals[first].name == files->items[first])
        first++;
    if (!found->has_trailing_zero || found->has_leading_zero)
        for (size_t i = first; i < files->count; i++)
            files->items[i] = as_decimals[i].name;
    else if (first < files->count && !(found->has_nine && found->has_ten))
        failure_add(warning,
                    "'%s' is taken before '%s', as the digits after the point seem to count; if "
                    "they are decimals, give all names as many of them",
                    files->items[first], as_decimals[first].name);
}

bool sort_as_a_sequence(name_list *files, failure *warning, failure *why) {
    name_list_sort(files);
    fraction_survey found = {0};
    for (size_t i = 0; i < files->count; i++)
        survey_name(files->items[i], &found);
    if (found.longest == 0)
        return true;
    keyed_name *names = calloc(files->count, sizeof *names);
    bool ok = names != NULL;
    for (size_t i = 0; ok && i < files->count; i++) {
        names[i] = (keyed_name){decimal_key(files->items[i], found.longest), files->items[i]};
        ok = names[i].key != NULL;
    }
    if (ok) {
        qsort(names, files->count, sizeof *names, compare_keys);
        choose_order(files, names, &found, warning);
    }
    for (size_t i = 0; names && i < files->count; i++)
        free(names[i].key);
    free(names);
    return ok || FAIL_MEMORY(why);
}
