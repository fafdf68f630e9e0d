#include "io/npy_reader.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>

static sample_type type_that_holds(const npy_header *header) {
    if (header->item_size > 2)
        return header->kind == 'f' && header->item_size == 4 ? SAMPLE_FLOAT : SAMPLE_DOUBLE;
    if (header->kind == 'i' || header->kind == 'f')
        return SAMPLE_FLOAT;
    return header->item_size == 1 ? SAMPLE_UINT8 : SAMPLE_UINT16;
}

/* Refuses a header that claims more than the file holds, before anything is allocated. */
static bool check_length(const npy_reader *reader, failure *why) {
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

bool npy_open(npy_reader *reader, const char *path, failure *why) {
    *reader = (npy_reader){.file = fopen(path, "rb"), .path = path};
    if (!reader->file)
        return FAIL_SYSTEM(why, "open", path);
    if (!npy_header_read(reader->file, path, &reader->header, why) || !check_length(reader, why)) {
        npy_close(reader);
        return false;
    }
    reader->type = type_that_holds(&reader->header);
    return true;
}

static double half_to_double(uint16_t bits) {
    const int exponent = bits >> 10 & 0x1f;
    const int fraction = bits & 0x3ff;
    double magnitude = ldexp(fraction, -24);
    if (exponent == 0x1f)
        magnitude = fraction ? NAN : INFINITY;
    else if (exponent > 0)
        magnitude = ldexp(fraction + 0x400, exponent - 25);
    return bits >> 15 ? -magnitude : magnitude;
}

/* For the types that are not sample types themselves. */
static double item_to_double(const npy_header *header, const unsigned char *bytes) {
    union {
        int8_t i1;
        int16_t i2;
        int32_t i4;
        int64_t i8;
        uint16_t f2;
        uint32_t u4;
        uint64_t u8;
    } item = {.u8 = 0};
    const size_t size = header->item_size;
    memcpy(&item, bytes, size);
    if (header->kind == 'f')
        return half_to_double(item.f2);
    if (header->kind == 'u')
        return size == 4 ? item.u4 : (double)item.u8;
    return size == 1 ? item.i1 : size == 2 ? item.i2 : size == 4 ? item.i4 : (double)item.i8;
}

/* In place, from the end, since a sample is at least as large as its item. */
static void widen_items(const npy_reader *reader, unsigned char *bytes, size_t count) {
    for (size_t i = count; i-- > 0;) {
        const double value = item_to_double(&reader->header, bytes + i * reader->header.item_size);
        samples_from_double(reader->type, &value, 1, bytes + i * sample_size(reader->type));
    }
}

bool npy_read(npy_reader *reader, int64_t first, int64_t count, buffer *samples, failure *why) {
    const size_t size = reader->header.item_size;
    if (!buffer_reserve(samples, (size_t)count, sample_size(reader->type)))
        return FAIL(why, "'%s' does not fit in memory; use a part of it", reader->path);
    if (first != reader->position &&
        fseeko(reader->file, (first - reader->position) * (off_t)size, SEEK_CUR) != 0)
        return FAIL_SYSTEM(why, "seek in", reader->path);
    if (fread(samples->bytes, size, (size_t)count, reader->file) != (size_t)count)
        return ferror(reader->file)
                   ? FAIL_SYSTEM(why, "read", reader->path)
                   : FAIL(why, "'%s' is cut off; copy or save it again", reader->path);
    reader->position = first + count;

    if (size > 1 && reader->header.big_endian != host_is_big_endian())
        swap_bytes(samples->bytes, size, (size_t)count);
    const bool is_sample_type = size == sample_size(reader->type) &&
                                (reader->header.kind == 'f' || sample_is_integer(reader->type));
    if (!is_sample_type)
        widen_items(reader, samples->bytes, (size_t)count);
    return true;
}

void npy_close(npy_reader *reader) {
    if (reader->file)
        fclose(reader->file);
    reader->file = NULL;
}
