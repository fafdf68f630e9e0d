#include "io/array/npz.h"

#include "io/array/items.h"
#include "io/names.h"

#include <stdlib.h>
#include <string.h>
#include <unzip.h>
#include <zip.h>

enum {
    PIECE = 1 << 24 /* minizip counts bytes in 32 bits */
};

static int64_t named_array_count(const named_array *array) {
    int64_t count = 1;
    for (int i = 0; i < array->shape.dimensions; i++)
        count *= array->shape.sizes[i];
    return count;
}

static bool write_bytes(zipFile archive, const char *bytes, size_t size) {
    for (size_t at = 0; at < size; at += PIECE)
        if (zipWriteInFileInZip(archive, bytes + at,
                                size - at < PIECE ? (unsigned)(size - at) : PIECE))
            return false;
    return true;
}

static bool write_member(zipFile archive, const named_array *array) {
    const zip_fileinfo first_zip_date = {.tmz_date = {.tm_mday = 1, .tm_year = 1980}};
    const size_t size = named_array_count(array) * sample_size(array->type);
    const npy_header_bytes header = npy_header_format(array->type, &array->shape);
    char name[sizeof array->name + sizeof ".npy"];
    snprintf(name, sizeof name, "%s.npy", array->name);
    return zipOpenNewFileInZip64(archive, name, &first_zip_date, NULL, 0, NULL, 0, NULL, 0, 0,
                                 size > INT32_MAX) == ZIP_OK &&
           write_bytes(archive, header.bytes, sizeof header.bytes) &&
           write_bytes(archive, array->data, size) && zipCloseFileInZip(archive) == ZIP_OK;
}

bool npz_write(const char *folder, const char *name, const named_array *arrays, int count,
               failure *why) {
    file_path path;
    if (!path_join(&path, folder, name, why))
        return false;
    zipFile archive = zipOpen64(path.text, APPEND_STATUS_CREATE);
    if (!archive)
        return FAIL_SYSTEM(why, "create", path.text);
    bool ok = true;
    for (int i = 0; ok && i < count; i++)
        ok = write_member(archive, &arrays[i]) || FAIL_SYSTEM(why, "write", path.text);
    const bool closed = zipClose(archive, NULL) == ZIP_OK;
    return ok && (closed || FAIL_SYSTEM(why, "write", path.text));
}

typedef struct npz_reader {
    unzFile archive;
    const char *path;
    memory_limit limit;
    double held; /* bytes */
    npz_contents *contents;
    failure *why;
} npz_reader;

static bool fail_damaged(const npz_reader *self) {
    return FAIL(self->why, "'%s' is damaged or cut off; copy or make it again", self->path);
}

/* Also compares the checksum. */
static bool read_bytes(const npz_reader *self, char *bytes, size_t size) {
    if (unzOpenCurrentFile(self->archive) != UNZ_OK)
        return fail_damaged(self);
    bool ok = true;
    for (size_t at = 0; ok && at < size; at += PIECE) {
        const int wanted = size - at < PIECE ? (int)(size - at) : PIECE;
        ok = unzReadCurrentFile(self->archive, bytes + at, (unsigned)wanted) == wanted;
    }
    return (unzCloseCurrentFile(self->archive) == UNZ_OK && ok) || fail_damaged(self);
}

/* Turns a member's bytes into an array in place, and leaves array->data NULL if they are none. */
static bool parse_member(const npz_reader *self, void **bytes, size_t size, named_array *array) {
    FILE *file = fmemopen(*bytes, size, "rb");
    if (!file)
        return FAIL_MEMORY(self->why);
    npy_header header;
    failure ignored;
    const bool is_array = npy_header_read_any(file, self->path, &header, &ignored);
    const size_t start = (size_t)ftell(file);
    fclose(file);
    if (!is_array || (header.fortran_order && header.shape.dimensions > 1))
        return true;
    const size_t count = (size_t)header.count;
    if (count * header.item_size != size - start)
        return fail_damaged(self);
    memmove(*bytes, (char *)*bytes + start, size - start);
    array->type = type_that_holds(header.kind, header.item_size);
    if (sample_size(array->type) > header.item_size) {
        void *larger = reallocarray(*bytes, count + 1, sample_size(array->type));
        if (!larger)
            return FAIL_MEMORY(self->why);
        *bytes = larger;
    }
    if (header.big_endian != host_is_big_endian())
        swap_bytes(*bytes, header.item_size, count);
    items_to_samples(header.kind, header.item_size, *bytes, count);
    array->shape = header.shape;
    array->data = *bytes;
    return true;
}

static bool read_member(npz_reader *self) {
    npz_contents *contents = self->contents;
    named_array array = {0};
    unz_file_info64 info;
    if (unzGetCurrentFileInfo64(self->archive, &info, array.name, sizeof array.name - 1, NULL, 0,
                                NULL, 0) != UNZ_OK)
        return fail_damaged(self);
    const size_t size = info.uncompressed_size;
    const char *ending = path_ending(array.name);
    if (strcmp(ending, ".npy") != 0 || size == 0 || contents->count == NPZ_MAX_ARRAYS)
        return true;
    array.name[ending - array.name] = '\0';
    self->held += (double)size;
    if (!memory_check(self->limit, self->held, "read", self->path,
                      "allow more memory or, if it is damaged, make it again", self->why))
        return false;
    void *bytes = malloc(size);
    const bool ok = (bytes || FAIL_MEMORY(self->why)) && read_bytes(self, bytes, size) &&
                    parse_member(self, &bytes, size, &array);
    if (array.data) {
        contents->storage[contents->count] = bytes;
        contents->arrays[contents->count++] = array;
    } else {
        free(bytes);
    }
    return ok;
}

/* minizip-ng would salvage some members of a file that is cut off, and not say so. An archive ends
 * with a record of 22 bytes, and a comment of up to 64 KiB. */
static bool has_its_end(FILE *file) {
    enum {
        RECORD = 22,
        TAIL = RECORD + UINT16_MAX
    };
    unsigned char tail[TAIL];
    const bool is_placed = fseek(file, -TAIL, SEEK_END) == 0 || fseek(file, 0, SEEK_SET) == 0;
    const size_t size = is_placed ? fread(tail, 1, sizeof tail, file) : 0;
    for (size_t at = 0; at + RECORD <= size; at++)
        if (memcmp(tail + at, "PK\5\6", 4) == 0)
            return true;
    return false;
}

bool npz_read(const char *path, memory_limit limit, npz_contents *contents, failure *why) {
    *contents = (npz_contents){0};
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL_SYSTEM(why, "open", path);
    const bool is_whole = has_its_end(file);
    fclose(file);
    npz_reader self = {is_whole ? unzOpen64(path) : NULL, path, limit, 0, contents, why};
    if (!self.archive)
        return FAIL(why, "'%s' is damaged, cut off or no .npz file; copy or make it again", path);
    int status = unzGoToFirstFile(self.archive);
    bool ok = true;
    while (status == UNZ_OK && (ok = read_member(&self)))
        status = unzGoToNextFile(self.archive);
    unzClose(self.archive);
    return ok && (status == UNZ_END_OF_LIST_OF_FILE || fail_damaged(&self));
}

void npz_free(npz_contents *contents) {
    while (contents->count > 0)
        free(contents->storage[--contents->count]);
}
