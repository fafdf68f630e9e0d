#include "io/table/scanner.h"

#include <string.h>
#include <strings.h>

static bool ends_line(char c) {
    return c == '\n' || c == '\r' || c == '\0';
}

static bool ends_cell(const scanner *self, char c) {
    return c == self->delimiter || ends_line(c) || (c == '\t' && self->delimiter == ' ');
}

static const char *skip_blanks(const scanner *self, const char *at) {
    while (*at == ' ' || (*at == '\t' && self->delimiter != '\t'))
        at++;
    return at;
}

/* Also of no-break, zero-width and ideographic spaces, which come with pasted text. */
static cell trim(cell self) {
    static const char *const blanks[] = {
        " ", "\t", "\xC2\xA0", "\xE2\x80\x8B", "\xE2\x80\xAF", "\xE3\x80\x80", "\xEF\xBB\xBF"};
    for (size_t i = 0; self.length > 0 && i < sizeof blanks / sizeof *blanks;) {
        if ((signed char)self.text[0] > ' ' && (signed char)self.text[self.length - 1] > ' ')
            break;
        const size_t size = strlen(blanks[i]);
        const bool fits = size <= self.length;
        const bool leads = fits && memcmp(self.text, blanks[i], size) == 0;
        if (leads || (fits && memcmp(self.text + self.length - size, blanks[i], size) == 0)) {
            self.text += leads ? size : 0;
            self.length -= size;
            i = 0;
        } else {
            i++;
        }
    }
    return self;
}

/* Where the cell that opens with the quote at start ends; NULL if no quote closes it. */
static const char *take_quoted(scanner *self, const char *start, cell *out) {
    const char *close = strchr(start + 1, '"');
    while (close && close[1] == '"')
        close = strchr(close + 2, '"');
    if (!close)
        return NULL;
    const char *end = self->delimiter == ' ' ? close + 1 : skip_blanks(self, close + 1);
    if (!ends_cell(self, *end))
        return NULL;
    for (const char *at = start; at < close; at++)
        self->line += *at == '\n' || (*at == '\r' && at[1] != '\n');
    *out = (cell){start + 1, (size_t)(close - start - 1), true};
    return end;
}

bool scanner_next_cell(scanner *self, cell *out) {
    if (!self->in_row)
        return false;
    const char *start = skip_blanks(self, self->at);
    const char *end = *start == '"' ? take_quoted(self, start, out) : NULL;
    if (!end) {
        if (*start == '"' && !self->stray_quote_line)
            self->stray_quote_line = self->line;
        for (end = start; !ends_cell(self, *end);)
            end++;
        *out = (cell){start, (size_t)(end - start), false};
    }
    *out = trim(*out);
    self->at = self->delimiter == ' ' ? skip_blanks(self, end) : end;
    if (ends_line(*self->at))
        scanner_skip_line(self);
    else
        self->at += self->delimiter != ' ';
    return true;
}

void scanner_skip_line(scanner *self) {
    self->at += strcspn(self->at, "\r\n");
    /* Python's csv module on Windows ends lines with CR CR LF. */
    const size_t returns = self->at[0] != '\r' ? 0 : self->at[1] == '\r' ? 2 : 1;
    self->at += self->at[returns] == '\n' ? returns + 1 : *self->at != '\0';
    self->line++;
    self->in_row = false;
}

bool scanner_next_row(scanner *self) {
    cell next;
    while (scanner_next_cell(self, &next))
        continue;
    while (*self->at) {
        self->in_row = true;
        scanner ahead = *self;
        int64_t cells = 0;
        for (; scanner_next_cell(&ahead, &next); cells++) {
            const bool is_lone_quoted = next.quoted && cells == 0 && !ahead.in_row; /* one column */
            if (next.length > 0 || is_lone_quoted)
                return true;
        }
        *self = ahead;
        self->blank_rows += cells > 1;
    }
    return false;
}

bool cell_equals(cell self, const char *word, size_t length) {
    return self.length == length && strncasecmp(self.text, word, length) == 0;
}
