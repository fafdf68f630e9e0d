#include "io/image/png_writer.h"

#include "io/files.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>

struct png_writer {
    frame_shape shape;
    struct isal_zstream compressor;
    uint8_t tables[ISAL_DEF_LVL1_DEFAULT]; /* its working memory */
    uint8_t *filtered;                     /* each row after a byte that names its filter */
    size_t filtered_size;
    uint8_t *compressed;
    size_t compressed_capacity;
};

png_writer *png_writer_new(frame_shape shape) {
    png_writer *writer = calloc(1, sizeof *writer);
    if (!writer)
        return NULL;
    writer->shape = shape;
    writer->filtered_size = frame_bytes(shape) + (size_t)shape.height;
    writer->filtered = malloc(writer->filtered_size);
    /* What does not compress is stored, at a cost of 5 bytes in 65535. */
    writer->compressed_capacity = writer->filtered_size + writer->filtered_size / 4096 + 1024;
    writer->compressed = malloc(writer->compressed_capacity);
    if (writer->filtered && writer->compressed)
        return writer;
    png_writer_free(writer);
    return NULL;
}

/* Each row less the one above: the filter that vectorises best. */
static void filter_rows(const png_writer *writer, const uint8_t *row) {
    const uint8_t filter_none = 0;
    const uint8_t filter_up = 2;
    const frame_shape shape = writer->shape;
    const size_t size = frame_bytes(shape) / (size_t)shape.height;
    uint8_t *target = writer->filtered;
    for (int64_t y = 0; y < shape.height; y++, row += size, target += size) {
        *target++ = y == 0 ? filter_none : filter_up;
        if (y == 0) {
            memcpy(target, row, size);
        } else {
            const uint8_t *above = row - size;
            for (size_t i = 0; i < size; i++)
                target[i] = (uint8_t)(row[i] - above[i]);
        }
        if (shape.type == SAMPLE_UINT16 && !host_is_big_endian())
            swap_bytes(target, 2, size / 2);
    }
}

static void store_big_endian(uint8_t *bytes, uint32_t value) {
    for (int i = 0; i < 4; i++)
        bytes[i] = (uint8_t)(value >> (24 - 8 * i));
}

static void write_chunk(FILE *file, const char *type, const void *data, size_t size) {
    uint8_t length[4];
    uint8_t checksum[4];
    store_big_endian(length, (uint32_t)size);
    store_big_endian(checksum,
                     crc32_gzip_refl(crc32_gzip_refl(0, (const uint8_t *)type, 4), data, size));
    fwrite(length, 1, 4, file);
    fwrite(type, 1, 4, file);
    fwrite(data, 1, size, file);
    fwrite(checksum, 1, 4, file);
}

/* Returns the size. A frame's bytes fit in 32 bits, and with that much room it cannot fail. */
static size_t compress_rows(png_writer *writer) {
    struct isal_zstream *stream = &writer->compressor;
    isal_deflate_stateless_init(stream);
    stream->level = 1;
    stream->level_buf = writer->tables;
    stream->level_buf_size = sizeof writer->tables;
    stream->gzip_flag = IGZIP_ZLIB;
    stream->end_of_stream = 1;
    stream->next_in = writer->filtered;
    stream->avail_in = (uint32_t)writer->filtered_size;
    stream->next_out = writer->compressed;
    stream->avail_out = (uint32_t)writer->compressed_capacity;
    (void)isal_deflate_stateless(stream);
    return stream->total_out;
}

void png_write_to(png_writer *writer, const void *pixels, FILE *stream) {
    filter_rows(writer, pixels);
    const size_t size = compress_rows(writer);
    uint8_t header[13] = {0};
    store_big_endian(header, (uint32_t)writer->shape.width);
    store_big_endian(header + 4, (uint32_t)writer->shape.height);
    header[8] = (uint8_t)(8 * sample_size(writer->shape.type));
    header[9] = writer->shape.channels == 3 ? 2 : 0; /* colour type */

    fputs("\x89PNG\r\n\x1a\n", stream);
    write_chunk(stream, "IHDR", header, sizeof header);
    write_chunk(stream, "IDAT", writer->compressed, size);
    write_chunk(stream, "IEND", "", 0);
}

bool png_write(png_writer *writer, const void *pixels, const char *folder, const char *name,
               failure *why) {
    output_file file;
    if (!output_open(&file, folder, name, why))
        return false;
    png_write_to(writer, pixels, file.stream);
    return output_close(&file, why);
}

bool png_has_its_end(const char *path) {
    FILE *file = fopen(path, "rb");
    char end[8]; /* the last chunk's type and checksum */
    const bool has_end = file && fseeko(file, -(off_t)sizeof end, SEEK_END) == 0 &&
                         fread(end, sizeof end, 1, file) == 1 && memcmp(end, "IEND", 4) == 0;
    if (file)
        fclose(file);
    return has_end;
}

void png_writer_free(png_writer *writer) {
    if (!writer)
        return;
    free(writer->filtered);
    free(writer->compressed);
    free(writer);
}
