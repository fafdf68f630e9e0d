#include "io/table/stream.h"

#include <ctype.h>
#include <string.h>

/* The length of the whole rows at the start; 0 if there is none, or in UTF-16 and UTF-32. */
static size_t whole_rows(const unsigned char *text, size_t size) {
    size_t length = 0;
    bool in_quotes = false;
    for (size_t i = 0; i + 1 < size; i++) {
        const bool is_inch_mark = !in_quotes && i > 0 && isalnum(text[i - 1]);
        if (text[i] == '"' && !is_inch_mark)
            in_quotes = !in_quotes;
        const bool ends_line =
            text[i] == '\n' || (text[i] == '\r' && text[i + 1] != '\n' && text[i + 1] != '\r');
        length = ends_line && !in_quotes ? i + 1 : length;
    }
    return memchr(text, '\0', size) ? 0 : length;
}

static bool read_more(table_stream *self, failure *why) {
    const size_t more = self->held > self->piece_bytes ? self->held : self->piece_bytes;
    if (!memory_check(self->request->memory, (double)(self->held + more), "read", self->path,
                      "save it as CSV in UTF-8, and close its quotes", why))
        return false;
    if (!buffer_reserve(&self->bytes, self->held + more, 1))
        return FAIL_MEMORY(why);
    self->held += fread(self->bytes.bytes + self->held, 1, more, self->file);
    return !ferror(self->file) || FAIL_SYSTEM(why, "read", self->path);
}

bool table_stream_next(table_stream *self, table *out, name_list *warnings, failure *why) {
    *out = (table){0};
    size_t length = 0;
    do {
        if (!read_more(self, why))
            return false;
        length = feof(self->file) ? self->held : whole_rows(self->bytes.bytes, self->held);
    } while (length == 0 && !feof(self->file));
    FILE *piece = fmemopen(self->bytes.bytes, length, "rb");
    if (!piece)
        return FAIL_MEMORY(why);
    const bool ok =
        table_read_piece(piece, self->path, self->request, &self->form, out, warnings, why);
    fclose(piece);
    self->held -= length;
    memmove(self->bytes.bytes, self->bytes.bytes + length, self->held);
    return ok;
}
