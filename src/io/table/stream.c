#include "io/table/stream.h"

#include "io/files.h"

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

static bool parse(table_stream *self, size_t length, table *out, name_list *warnings,
                  failure *why) {
    table_form form = self->form;
    FILE *piece = fmemopen(self->bytes.bytes, length, "rb");
    if (!piece)
        return FAIL_MEMORY(why);
    const bool ok = table_read_piece(piece, self->path, self->request, &form, out, warnings, why);
    fclose(piece);
    self->form = ok ? form : self->form;
    return ok;
}

/* A pipe's last line lacks its end if the writer has died in it. After a signal that is so even
 * if the line looks whole, since its last number may be cut short. */
static bool parse_end_of_pipe(table_stream *self, table *out, name_list *warnings, failure *why) {
    const unsigned char *text = self->bytes.bytes;
    const bool is_open =
        self->held > 0 && text[self->held - 1] != '\n' && text[self->held - 1] != '\r';
    const size_t closed = is_open ? whole_rows(text, self->held) : self->held;
    const bool has_rows = closed > 0 || self->has_given;
    const bool was_stopped = self->request->stop && *self->request->stop;
    if (!is_open || !has_rows || memchr(text, '\0', self->held))
        return parse(self, self->held, out, warnings, why);
    if (!was_stopped && parse(self, self->held, out, warnings, why))
        return true;
    if (!was_stopped && strcmp(why->text, OUT_OF_MEMORY) == 0)
        return false;
    buffer_free(&out->values);
    table_labels_free(&out->labels);
    *out = (table){0};
    why->text[0] = '\0';
    return (closed == 0 || parse(self, closed, out, warnings, why)) &&
           name_list_add_format(warnings, why, "the last line of '%s' is cut off, and is left out",
                                self->path);
}

bool table_stream_next(table_stream *self, table *out, name_list *warnings, failure *why) {
    *out = (table){0};
    size_t length = 0;
    do {
        if (!read_more(self, why))
            return false;
        length = feof(self->file)     ? self->held
                 : self->is_one_piece ? 0
                                      : whole_rows(self->bytes.bytes, self->held);
    } while (length == 0 && !feof(self->file));
    const bool ok = feof(self->file) && !path_is_file(self->path)
                        ? parse_end_of_pipe(self, out, warnings, why)
                        : parse(self, length, out, warnings, why);
    self->has_given = true;
    self->held -= length;
    memmove(self->bytes.bytes, self->bytes.bytes + length, self->held);
    return ok;
}
