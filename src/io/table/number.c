#include "io/table/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_NUMBER_LENGTH = 400 /* the largest double, printed with %f, has 316 characters */
};

/* Copies a cell into the form that strtod takes. */
typedef struct copier {
    const char *from;
    const char *end;
    char *to;
} copier;

static bool take(copier *self, const char *word) {
    if (self->from == self->end || *self->from != *word)
        return false;
    const size_t size = strlen(word);
    const bool found = size <= (size_t)(self->end - self->from) && !memcmp(self->from, word, size);
    self->from += found ? size : 0;
    return found;
}

static size_t copy_digits(copier *self) {
    const char *start = self->from;
    while (self->from < self->end && *self->from >= '0' && *self->from <= '9')
        *self->to++ = *self->from++;
    return (size_t)(self->from - start);
}

static void copy_sign(copier *self) {
    if (take(self, "-") || take(self, "\xE2\x88\x92") || take(self, "\xE2\x80\x93"))
        *self->to++ = '-'; /* also for the minus sign and the en dash */
    else
        take(self, "+");
}

static bool take_thousands_mark(copier *self, char decimal) {
    return take(self, decimal == '.' ? "," : ".") || take(self, " ") || take(self, "'") ||
           take(self, "\xC2\xA0") || take(self, "\xE2\x80\xAF") || take(self, "\xE2\x80\x99");
}

bool cell_to_number(cell self, char decimal, double *value) {
    char plain[MAX_NUMBER_LENGTH + 1];
    if (self.length > MAX_NUMBER_LENGTH)
        return false;
    copier copy = {self.text, self.text + self.length, plain};
    copy_sign(&copy);
    const cell rest = {copy.from, (size_t)(copy.end - copy.from), false};
    if (cell_equals(rest, "inf", 3) || cell_equals(rest, "infinity", 8)) {
        *value = INFINITY;
        return true;
    }
    size_t digits = copy_digits(&copy);
    if (digits >= 1 && digits <= 3 && *rest.text != '0')
        while (take_thousands_mark(&copy, decimal))
            if (copy_digits(&copy) != 3)
                return false;
    if (take(&copy, decimal == '.' ? "." : ",")) {
        *copy.to++ = '.';
        digits += copy_digits(&copy);
    }
    if (take(&copy, "e") || take(&copy, "E")) {
        *copy.to++ = 'e';
        copy_sign(&copy);
        if (copy_digits(&copy) == 0)
            return false;
    }
    if (digits == 0 || copy.from != copy.end)
        return false;
    *copy.to = '\0';
    *value = strtod(plain, NULL); /* the program stays in the C locale */
    return true;
}

/* Takes the next word off a list that is apart by commas, and may be NULL. False at its end. */
static bool take_word(const char **list, cell *word) {
    if (!*list || !**list)
        return false;
    *word = (cell){*list, strcspn(*list, ","), false};
    *list += word->length + ((*list)[word->length] == ',');
    return true;
}

static bool is_listed(cell self, const char *words) {
    for (cell word; take_word(&words, &word);)
        if (cell_equals(self, word.text, word.length))
            return true;
    return false;
}

bool number_is_missing(double value, const char *extra_words) {
    double listed = 0;
    for (cell word; take_word(&extra_words, &word);)
        if (cell_to_number(word, '.', &listed) && listed == value)
            return true;
    return false;
}

bool cell_is_missing(cell self, const char *extra_words) {
    return self.length == 0 || is_listed(self, extra_words) ||
           (self.length <= 4 && is_listed(self, "NA,NaN,-NaN,N/A,#N/A"));
}

static bool is_number(cell self) {
    double value = 0;
    return cell_to_number(self, '.', &value) || cell_to_number(self, ',', &value);
}

/* A number with nothing around it but signs of money, percent or comparison, or a stray quote. */
static bool is_quantity(cell self) {
    static const char signs[] = " %$<>=~'()\xE2\x82\xAC\xC2\xA3\xA5\xA0";
    for (; self.length > 0 && strchr(signs, self.text[0]); self.length--)
        self.text++;
    while (self.length > 0 && strchr(signs, self.text[self.length - 1]))
        self.length--;
    return is_number(self);
}

cell_kind cell_classify(cell self, const char *extra_words) {
    if (cell_is_missing(self, extra_words))
        return CELL_MISSING;
    return is_number(self) ? CELL_NUMBER : is_quantity(self) ? CELL_QUANTITY : CELL_TEXT;
}
