#include "io/table/text.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>

static bool make_room(buffer *block, size_t size, size_t held, const char *path,
                      const matrix_request *request, failure *why) {
    return memory_check(request->memory, (double)size + (double)held, "read", path,
                        "save it as .npy, or use a part of it", why) &&
           (buffer_reserve(block, size, 1) || FAIL_MEMORY(why));
}

static bool read_bytes(FILE *file, const char *path, const matrix_request *request, text_file *text,
                       failure *why) {
    struct stat status;
    const bool is_regular = fstat(fileno(file), &status) == 0 && S_ISREG(status.st_mode);
    const size_t pipe_chunk = 1 << 16;
    for (size_t chunk = is_regular ? (size_t)status.st_size + 1 : pipe_chunk; !feof(file);
         chunk = pipe_chunk) {
        if (!make_room(&text->storage, text->size + chunk + 1, 0, path, request, why))
            return false;
        text->size += fread(text->storage.bytes + text->size, 1, chunk, file);
        if (ferror(file))
            return FAIL_SYSTEM(why, "read", path);
    }
    text->start = (const char *)text->storage.bytes;
    return true;
}

/* By a byte-order mark or, without one, by where the zero bytes of ASCII characters lie. */
static const char *marked_encoding(const char *bytes, size_t size) {
    static const struct {
        const char *mark;
        size_t size;
        const char *encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, "UTF-8"},
                 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
                 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                 {"\xFF\xFE", 2, "UTF-16LE"},
                 {"\xFE\xFF", 2, "UTF-16BE"}};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (size >= marks[i].size && memcmp(bytes, marks[i].mark, marks[i].size) == 0)
            return marks[i].encoding;
    const size_t seen = size < 4096 ? size : 4096;
    size_t zeros[2] = {0};
    for (size_t i = 0; i < seen; i++)
        zeros[i % 2] += bytes[i] == '\0';
    const bool high_byte_first = zeros[0] > zeros[1];
    if (zeros[!high_byte_first] <= seen / 4 || zeros[high_byte_first] > seen / 8)
        return NULL;
    return high_byte_first ? "UTF-16BE" : "UTF-16LE";
}

static bool is_ascii(const char *bytes, size_t size) {
    unsigned char all = 0;
    for (size_t i = 0; i < size; i++)
        all |= (unsigned char)bytes[i];
    return all < 0x80;
}

/* On failure the text is as it was, and *is_invalid tells whether the bytes were the cause. */
static bool convert(text_file *text, const char *encoding, const char *path,
                    const matrix_request *request, bool *is_invalid, failure *why) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    *is_invalid = false;
    if ((intptr_t)converter == -1)
        return errno == ENOMEM ? FAIL_MEMORY(why)
                               : FAIL(why,
                                      "cannot read '%s' as %s; give --encoding a name from "
                                      "'iconv -l', like windows-1251",
                                      path, encoding);
    buffer converted = {0};
    char *from = (char *)text->storage.bytes;
    size_t left = text->size;
    size_t size = 0;
    bool ok = true;
    do {
        size_t room = left + 16;
        ok = make_room(&converted, size + room + 1, text->size, path, request, why);
        if (!ok)
            break;
        char *to = (char *)converted.bytes + size;
        *is_invalid = iconv(converter, &from, &left, &to, &room) == (size_t)-1 && errno != E2BIG;
        size = (size_t)(to - (char *)converted.bytes);
        if (*is_invalid)
            ok = FAIL(why,
                      "'%s' is not %s text at byte %zu; name its encoding with --encoding, or "
                      "save it as CSV in UTF-8",
                      path, encoding, text->size - left + 1);
    } while (ok && left > 0);
    iconv_close(converter);
    buffer_free(ok ? &text->storage : &converted);
    if (ok)
        *text = (text_file){.storage = converted, (const char *)converted.bytes, size};
    return ok;
}

static bool decode(text_file *text, const char *path, const matrix_request *request, failure *why) {
    const char *marked = marked_encoding(text->start, text->size);
    bool is_invalid = false;
    if (marked || request->encoding)
        return convert(text, marked ? marked : request->encoding, path, request, &is_invalid, why);
    if (is_ascii(text->start, text->size) || memchr(text->start, '\0', text->size) ||
        convert(text, "UTF-8", path, request, &is_invalid, why)) {
        text->is_plain_utf8 = true;
        return true;
    }
    if (!is_invalid)
        return false;
    why->text[0] = '\0';
    text->code_page_is_assumed = convert(text, "windows-1252", path, request, &is_invalid, why);
    return text->code_page_is_assumed;
}

bool text_read(FILE *file, const char *path, const matrix_request *request, text_file *text,
               failure *why) {
    *text = (text_file){.start = ""};
    if (!read_bytes(file, path, request, text, why) || !decode(text, path, request, why))
        return false;
    if (memchr(text->start, '\0', text->size))
        return FAIL(why, "'%s' is not text, as it holds zero bytes; save the table as CSV", path);
    text->size -= text->size > 0 && text->start[text->size - 1] == '\x1a'; /* DOS's end mark */
    text->storage.bytes[text->size] = '\0';
    for (; strncmp(text->start, "\xEF\xBB\xBF", 3) == 0; text->size -= 3)
        text->start += 3;
    return true;
}
