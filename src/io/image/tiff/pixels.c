/* Decodes one page of a TIFF file. */
#include "io/array/items.h"
#include "io/image/tiff/tiff_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

/* A strip or a tile, of all samples or of one plane. */
typedef struct block {
    unsigned char *bytes;
    size_t row_size;
    int64_t x;
    int64_t y;
    int64_t width; /* without what lies beyond the page */
    int64_t height;
    int plane; /* the frame's channel, if it is a plane of its own */
    int band;  /* the stored sample that is the frame's first channel */
} block;

/* Samples of fewer than 8 bits are spread over 0 to 255, as in a PNG file. */
static void unpack_sample(const unsigned char *row, size_t index, unsigned bits, void *item) {
    unsigned value = 0;
    for (size_t bit = index * bits; bit < (index + 1) * bits; bit++)
        value = value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
    if (bits > 0 && bits < 8)
        *(uint8_t *)item = (uint8_t)(value * 255 / ((1U << bits) - 1));
    else
        *(uint16_t *)item = (uint16_t)value;
}

static void place_block(const tiff_layout *layout, const block *from, unsigned char *items) {
    const size_t size = layout->item_size;
    const int channels = layout->shape.channels;
    const int stored = layout->has_planes ? 1 : layout->samples;
    const int skipped = layout->has_planes ? 0 : from->band;
    const bool is_packed = layout->bits != 8 * size;
    for (int64_t y = 0; y < from->height; y++) {
        const unsigned char *row = from->bytes + y * from->row_size;
        unsigned char *target =
            items +
            (((from->y + y) * layout->shape.width + from->x) * channels + from->plane) * size;
        if (stored == channels && !is_packed) {
            memcpy(target, row, from->width * channels * size);
            continue;
        }
        for (int64_t x = 0; x < from->width; x++)
            for (int c = 0; c < stored && c < channels; c++)
                if (is_packed)
                    unpack_sample(row, x * stored + skipped + c, layout->bits,
                                  target + (x * channels + c) * size);
                else
                    memcpy(target + (x * channels + c) * size,
                           row + (x * stored + skipped + c) * size, size);
    }
}

/* A block that the writer has left out holds no data, and without a value for that, zeros. */
static void fill_empty(const tiff_layout *layout, const image_page *page, unsigned char *bytes,
                       size_t size) {
    const size_t item_size = layout->item_size;
    const double value = page->has_no_data ? page->no_data : 0;
    const float single = (float)value;
    const int64_t whole = fabs(value) < 0x1p63 ? (int64_t)value : 0;
    const char *item = (const char *)&whole + (host_is_big_endian() ? sizeof whole - item_size : 0);
    if (layout->kind == 'f')
        item = item_size == sizeof single ? (const char *)&single : (const char *)&value;
    memset(bytes, 0, size);
    const bool can_hold = layout->bits == 8 * item_size && (layout->kind != 'f' || item_size > 2);
    for (size_t at = 0; can_hold && at + item_size <= size; at += item_size)
        memcpy(bytes + at, item, item_size);
}

static tmsize_t read_block(TIFF *handle, const tiff_layout *layout, const image_page *page,
                           const block *wanted, tmsize_t size) {
    const uint16_t plane = (uint16_t)(layout->has_planes ? wanted->band + wanted->plane : 0);
    const uint32_t y = (uint32_t)wanted->y;
    const bool is_tiled = TIFFIsTiled(handle);
    const uint32_t index = is_tiled ? TIFFComputeTile(handle, (uint32_t)wanted->x, y, 0, plane)
                                    : TIFFComputeStrip(handle, y, plane);
    if (TIFFGetStrileByteCount(handle, index) == 0) {
        fill_empty(layout, page, wanted->bytes, (size_t)size);
        return size;
    }
    return is_tiled ? TIFFReadEncodedTile(handle, index, wanted->bytes, size)
                    : TIFFReadEncodedStrip(handle, index, wanted->bytes, size);
}

static bool read_blocks(TIFF *handle, const tiff_layout *layout, const image_page *page,
                        unsigned char *items, bool *out_of_memory) {
    const bool tiled = TIFFIsTiled(handle);
    const frame_shape shape = layout->shape;
    uint32_t width = (uint32_t)shape.width;
    uint32_t height = (uint32_t)shape.height;
    TIFFGetField(handle, tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, &height);
    if (tiled)
        TIFFGetField(handle, TIFFTAG_TILEWIDTH, &width);
    const tmsize_t size = tiled ? TIFFTileSize(handle) : TIFFStripSize(handle);
    const tmsize_t row_size = tiled ? TIFFTileRowSize(handle) : TIFFScanlineSize(handle);
    const size_t plausible_size = 4 * frame_bytes(shape) * layout->bands + ((size_t)64 << 20);
    if (size <= 0 || (size_t)size > plausible_size || row_size <= 0 || width == 0 || height == 0)
        return false;
    block next = {malloc((size_t)size), .row_size = (size_t)row_size, .band = page->band};
    *out_of_memory = !next.bytes;
    bool ok = next.bytes;
    for (; ok && next.plane < (layout->has_planes ? shape.channels : 1); next.plane++)
        for (next.y = 0; ok && next.y < shape.height; next.y += height)
            for (next.x = 0; ok && next.x < shape.width; next.x += width) {
                const tmsize_t given = read_block(handle, layout, page, &next, size);
                next.width = MIN(width, shape.width - next.x);
                next.height = MIN(height, shape.height - next.y);
                ok = given >= next.height * row_size;
                if (ok)
                    place_block(layout, &next, items);
            }
    free(next.bytes);
    return ok;
}

static bool read_untagged(TIFF *handle, const tiff_layout *layout, uint64_t offset,
                          unsigned char *items) {
    const size_t count = frame_samples(layout->shape);
    for (size_t done = 0; done < count * layout->item_size;) {
        const ssize_t given = pread(TIFFFileno(handle), items + done,
                                    count * layout->item_size - done, (off_t)(offset + done));
        if (given <= 0)
            return false;
        done += (size_t)given;
    }
    if (TIFFIsByteSwapped(handle))
        swap_bytes(items, layout->item_size, count);
    return true;
}

/* pixels has room for four bytes each, and ends up with three. */
static bool read_colours(TIFF *handle, const tiff_layout *layout, void *pixels) {
    const frame_shape shape = layout->shape;
    /* Asking for the page's own orientation leaves the turning to frame_replace_by_upright. */
    if (!TIFFReadRGBAImageOriented(handle, (uint32_t)shape.width, (uint32_t)shape.height, pixels,
                                   layout->orientation, 1))
        return false;
    for (int64_t i = 0; i < shape.width * shape.height; i++) {
        const uint32_t colour = ((const uint32_t *)pixels)[i];
        for (int c = 0; c < 3; c++)
            ((uint8_t *)pixels)[3 * i + c] = (uint8_t)(colour >> 8 * c);
    }
    return true;
}

static void invert(const tiff_layout *layout, void *samples) {
    const size_t count = frame_samples(layout->shape);
    for (size_t i = 0; layout->shape.type == SAMPLE_UINT8 && i < count; i++)
        ((uint8_t *)samples)[i] ^= UINT8_MAX;
    for (size_t i = 0; layout->shape.type == SAMPLE_UINT16 && i < count; i++)
        ((uint16_t *)samples)[i] ^= (uint16_t)((1U << layout->bits) - 1);
}

static bool decode(tiff_file *file, const image_page *page, void **pixels, failure *why) {
    tiff_layout layout;
    if (!TIFFSetSubDirectory(file->handle, page->directory))
        return tiff_fail(file, page->number, why);
    if (!tiff_describe(file, page, &layout, why))
        return false;
    const frame_shape upright = frame_upright_shape(layout.shape, layout.orientation);
    if (memcmp(&upright, &page->shape, sizeof upright) != 0 || page->band >= layout.bands)
        return FAIL(why, "'%s' changed while it was read; run again", page->path);
    *pixels = malloc(layout.needs_colour ? frame_bytes(upright) / 3 * 4 : frame_bytes(upright));
    bool out_of_memory = !*pixels;
    if (out_of_memory ||
        !(layout.needs_colour ? read_colours(file->handle, &layout, *pixels)
          : page->raw_offset  ? read_untagged(file->handle, &layout, page->raw_offset, *pixels)
                              : read_blocks(file->handle, &layout, page, *pixels, &out_of_memory)))
        return out_of_memory ? FAIL_MEMORY(why) : tiff_fail(file, page->number, why);
    if (!layout.needs_colour)
        items_to_samples(layout.kind, layout.item_size, *pixels, frame_samples(upright));
    if (layout.is_inverted)
        invert(&layout, *pixels);
    return frame_replace_by_upright(layout.shape, layout.orientation, pixels, why);
}

bool tiff_read_page(const image_page *page, void **pixels, failure *why) {
    tiff_file file;
    /* The mode's m turns mapping off, since a mapped file that shrinks would end the program. Its h
     * leaves the first page's tags unread, since they can be huge. */
    if (!tiff_open(&file, page->path, "rmh", why))
        return false;
    *pixels = NULL;
    const bool ok = decode(&file, page, pixels, why);
    TIFFClose(file.handle);
    if (!ok) {
        free(*pixels);
        *pixels = NULL;
    }
    return ok;
}
