#include "io/array/array_reader.h"

#include "io/modules.h"

#include <inttypes.h>
#include <sys/stat.h>

/* Refuses a header that claims more than the file holds, before anything is allocated. */
static bool check_length(const array_reader *reader, failure *why) {
    struct stat status;
    if (fstat(fileno(reader->file), &status) != 0)
        return FAIL_SYSTEM(why, "read", reader->path);
    const int64_t needed = reader->header.count * (int64_t)reader->header.item_size;
    const int64_t present = status.st_size - ftello(reader->file);
    if (S_ISREG(status.st_mode) && present < needed)
        return FAIL(why,
                    "'%s' is cut off: it has %" PRId64 " of %" PRId64
                    " bytes of data; copy or save it again",
                    reader->path, present, needed);
    return true;
}

bool array_open_npy(array_reader *reader, const char *path, failure *why) {
    *reader = (array_reader){.file = fopen(path, "rb"), .path = path};
    if (!reader->file)
        return FAIL_SYSTEM(why, "open", path);
    if (!npy_header_read(reader->file, path, &reader->header, why) || !check_length(reader, why)) {
        array_close(reader);
        return false;
    }
    reader->type = type_that_holds(reader->header.kind, reader->header.item_size);
    return true;
}

bool array_open_mat(array_reader *reader, const char *path, const char *variable, failure *why) {
    *reader = (array_reader){.path = path};
    const codec_module *module = module_load(MODULE_MAT, path, why);
    if (!module || !module->open_mat(reader, variable, why))
        return false;
    reader->type = type_that_holds(reader->header.kind, reader->header.item_size);
    return true;
}

static bool read_items(array_reader *reader, int64_t first, int64_t count, void *items,
                       failure *why) {
    const size_t size = reader->header.item_size;
    if (first != reader->position &&
        fseeko(reader->file, (first - reader->position) * (off_t)size, SEEK_CUR) != 0)
        return FAIL_SYSTEM(why, "seek in", reader->path);
    if (fread(items, size, (size_t)count, reader->file) != (size_t)count)
        return ferror(reader->file)
                   ? FAIL_SYSTEM(why, "read", reader->path)
                   : FAIL(why, "'%s' is cut off; copy or save it again", reader->path);
    reader->position = first + count;
    return true;
}

double array_memory(const array_reader *reader) {
    const size_t copy = reader->load ? reader->header.item_size : 0; /* matio's own */
    return (double)reader->header.count * (double)(sample_size(reader->type) + copy);
}

bool array_read(array_reader *reader, int64_t first, int64_t count, buffer *samples, failure *why) {
    const npy_header *header = &reader->header;
    if (!buffer_reserve(samples, (size_t)count, sample_size(reader->type)))
        return FAIL(why, "'%s' does not fit in memory; use a part of it", reader->path);
    if (reader->load ? !reader->load(reader, samples->bytes, why)
                     : !read_items(reader, first, count, samples->bytes, why))
        return false;
    if (header->item_size > 1 && header->big_endian != host_is_big_endian())
        swap_bytes(samples->bytes, header->item_size, (size_t)count);
    items_to_samples(header->kind, header->item_size, samples->bytes, (size_t)count);
    return true;
}

void array_close(array_reader *reader) {
    if (reader->file)
        fclose(reader->file);
    reader->file = NULL;
}
