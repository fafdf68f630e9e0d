#include "cli/option_types.h"

#include "io/frame_source.h"
#include "io/matrix_request.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool parse_switch(const option *self, const char *text, void *field) {
    (void)text;
    *(int *)field = self->type == &switch_on;
    return true;
}

static bool parse_text(const option *self, const char *text, void *field) {
    (void)self;
    *(const char **)field = text;
    return *text != '\0';
}

static bool parse_number(const option *self, const char *text, void *field) {
    char *end = NULL;
    const double value = strtod(text, &end);
    *(double *)field = value;
    if (end == text || *end || !isfinite(value))
        return false;
    if (self->type == &nonnegative_value)
        return value >= 0;
    const double bound = self->type == &fraction_value ? 1
                         : self->type == &step_value   ? 2
                                                       : INFINITY;
    return value > 0 && value < bound;
}

/* Reads a whole number from 1 on, and steps past it. */
static bool take_count(const char **text, int64_t *count) {
    if (!isdigit((unsigned char)**text))
        return false;
    char *end = NULL;
    errno = 0;
    *count = strtoll(*text, &end, 10);
    *text = end;
    return errno == 0 && *count >= 1;
}

static bool take_character(const char **text, char wanted) {
    const bool found = tolower((unsigned char)**text) == wanted;
    *text += found;
    return found;
}

static bool parse_count(const option *self, const char *text, void *field) {
    (void)self;
    return take_count(&text, field) && !*text;
}

static bool parse_thread_count(const option *self, const char *text, void *field) {
    int64_t count = 0;
    if (!parse_count(self, text, &count) || count > 1024)
        return false;
    *(int *)field = (int)count;
    return true;
}

static bool parse_optional_count(const option *self, const char *text, void *field) {
    optional_count *value = field;
    *value = (optional_count){.given = true};
    return strcmp(text, "0") == 0 || parse_count(self, text, &value->count);
}

static bool parse_index(const option *self, const char *text, void *field) {
    optional_count index;
    if (!parse_optional_count(self, text, &index) || index.count > INT_MAX)
        return false;
    *(int *)field = (int)index.count;
    return true;
}

static bool parse_mark(const option *self, const char *text, void *field) {
    static const char *const names[][2] = {{"comma", ","}, {"semicolon", ";"}, {"tab", "\t"},
                                           {"\\t", "\t"},  {"space", " "},     {"point", "."}};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        text = strcmp(text, names[i][0]) == 0 ? names[i][1] : text;
    *(char *)field = text[0];
    return strlen(text) == 1 &&
           strchr(self->type == &decimal_value ? ".," : ",;:|\t ~^!&*/\\", text[0]);
}

static bool parse_byte_size(const option *self, const char *text, void *field) {
    (void)self;
    char *end = NULL;
    double bytes = strtod(text, &end);
    text = end;
    for (int power = 1; power <= 4 && text == end; power++)
        if (take_character(&text, "kmgt"[power - 1])) {
            bytes = ldexp(bytes, 10 * power);
            take_character(&text, 'i');
        }
    take_character(&text, 'b');
    if (*text || !(bytes >= 1 && bytes < 0x1p63))
        return false;
    *(uint64_t *)field = (uint64_t)bytes;
    return true;
}

static int find_choice(const option *self, const char *text, size_t length) {
    for (int i = 0; self->choices[i]; i++)
        if (strlen(self->choices[i]) == length && strncmp(self->choices[i], text, length) == 0)
            return i;
    return -1;
}

static bool parse_choice(const option *self, const char *text, void *field) {
    const int index = find_choice(self, text, strlen(text));
    memcpy(field, &index, sizeof index);
    return index >= 0;
}

static bool parse_choice_set(const option *self, const char *text, void *field) {
    int *set = field;
    *set = 0;
    if (strcmp(text, "none") == 0)
        return true;
    do {
        const size_t length = strcspn(text, ",");
        const int index = find_choice(self, text, length);
        if (index < 0)
            return false;
        *set |= 1 << index;
        text += length;
    } while (take_character(&text, ','));
    return true;
}

static bool parse_frame_size(const option *self, const char *text, void *field) {
    const int64_t most = self->type == &matrix_size_value ? (int64_t)1 << 40 : FRAME_MAX_PIXELS;
    frame_size *size = field;
    return take_count(&text, &size->width) && take_character(&text, 'x') &&
           take_count(&text, &size->height) && !*text && size->width <= most / size->height;
}

static bool parse_frame_range(const option *self, const char *text, void *field) {
    (void)self;
    frame_range *range = field;
    *range = ALL_FRAMES;
    if ((*text != ':' && !take_count(&text, &range->first)) || !take_character(&text, ':'))
        return false;
    if (*text && *text != ':' && !take_count(&text, &range->last))
        return false;
    if (take_character(&text, ':') && !take_count(&text, &range->step))
        return false;
    return !*text && range->first <= range->last;
}

const option_type switch_on = {parse_switch, "no value"};
const option_type switch_off = {parse_switch, "no value"};
const option_type path_value = {parse_text, "a path"};
const option_type text_value = {parse_text, "a value"};
const option_type delimiter_value = {parse_mark, "comma, semicolon, tab, space or a mark like |"};
const option_type decimal_value = {parse_mark, "point or comma"};
const option_type optional_count_value = {parse_optional_count, "a whole number, 0 or above"};
const option_type byte_size_value = {parse_byte_size, "a size like 512M or 4G"};
const option_type positive_value = {parse_number, "a number above 0"};
const option_type nonnegative_value = {parse_number, "a number, 0 or above"};
const option_type fraction_value = {parse_number, "a number above 0 and below 1"};
const option_type step_value = {parse_number, "a number above 0 and below 2"};
const option_type count_value = {parse_count, "a whole number, 1 or above"};
const option_type thread_count_value = {parse_thread_count, "a whole number from 1 to 1024"};
const option_type index_value = {parse_index, "a whole number, 0 or above"};
const option_type choice_value = {parse_choice, "one of "};
const option_type choice_set_value = {parse_choice_set, "none, or a list with commas of "};
const option_type frame_size_value = {parse_frame_size,
                                      "a size like 320x240, of at most 2^28 pixels"};
const option_type matrix_size_value = {parse_frame_size, "a size like 100000x200"};
const option_type frame_range_value = {
    parse_frame_range, "FIRST:LAST or FIRST:LAST:STEP, like 1:200, with 1 <= FIRST <= LAST"};

const char *const scheme_choices[] = {"grouped", "gauss-seidel", "jacobi", "proximal", NULL};
const char *const precision_choices[] = {"auto", "single", "double", NULL};
