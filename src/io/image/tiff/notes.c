#include "io/image/tiff/notes.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    TAG_METAMORPH_PLANES = 33629, /* it has an item for each */
    TAG_LSM_INFO = 34412,
    TAG_GDAL_NO_DATA = 42113,
    MOST_AXES = 8
};

typedef struct axis_lengths {
    int64_t positions;
    int64_t channels;
    int64_t slices;
    int64_t times;
} axis_lengths;

/* A tag's items, for one that this libtiff may or may not know. Returns their number. */
static size_t private_tag(TIFF *handle, uint32_t tag, const void **items) {
    const TIFFField *field = TIFFFindField(handle, tag, TIFF_ANY);
    uint32_t count = 0;
    uint16_t short_count = 0;
    if (!field)
        return 0;
    if (!TIFFFieldPassCount(field))
        return TIFFFieldDataType(field) == TIFF_ASCII && TIFFGetField(handle, tag, items)
                   ? strlen(*items)
                   : 0;
    if (TIFFFieldReadCount(field) == TIFF_VARIABLE2)
        return TIFFGetField(handle, tag, &count, items) ? count : 0;
    return TIFFGetField(handle, tag, &short_count, items) ? short_count : 0;
}

static bool has_type(TIFF *handle, uint32_t tag, TIFFDataType type) {
    return TIFFFieldDataType(TIFFFindField(handle, tag, TIFF_ANY)) == type;
}

bool read_no_data(TIFF *handle, double *value) {
    const void *items = NULL;
    const size_t length = private_tag(handle, TAG_GDAL_NO_DATA, &items);
    char text[64] = "";
    if (length == 0 || length >= sizeof text || !has_type(handle, TAG_GDAL_NO_DATA, TIFF_ASCII))
        return false;
    memcpy(text, items, length);
    char *end = NULL;
    *value = strtod(text, &end);
    return end != text && !isnan(*value);
}

/* The number after the first `key` that starts a word; quotes and blanks may stand between. */
static int64_t count_after(const char *text, const char *key, int64_t fallback) {
    const char *found = strstr(text, key);
    while (found && found > text && isalpha((unsigned char)found[-1]) &&
           isalpha((unsigned char)*key))
        found = strstr(found + 1, key);
    const char *after = found ? found + strlen(key) : "";
    const int64_t count = strtoll(after + strspn(after, "\"' "), NULL, 10);
    return count > 0 ? count : fallback;
}

/* Writers call the one axis of a plain stack slices or channels as often as they call it time. */
static void name_axes(axis_lengths axes, stack_notes *notes) {
    const int long_axes =
        (axes.positions > 1) + (axes.channels > 1) + (axes.slices > 1) + (axes.times > 1);
    notes->plain_pages = long_axes > 1 ? 1 : axes.channels > 1 ? axes.channels : INT64_MAX;
    snprintf(notes->axes, sizeof notes->axes,
             "%" PRId64 " position(s), %" PRId64 " channel(s), %" PRId64 " slice(s) and %" PRId64
             " time(s)",
             axes.positions, axes.channels, axes.slices, axes.times);
}

static axis_lengths ome_axes(const char *text, int64_t samples) {
    axis_lengths axes = {0, count_after(text, "SizeC=", samples) / samples,
                         count_after(text, "SizeZ=", 1), count_after(text, "SizeT=", 1)};
    for (const char *at = text; (at = strstr(at, "SizeX=")); at++)
        axes.positions += at > text && isspace((unsigned char)at[-1]);
    return axes;
}

/* tifffile gives the array's shape, whose last axes are those of a page. */
static void read_shape(const char *list, const tiff_layout *layout, stack_notes *notes) {
    int64_t lengths[MOST_AXES];
    int count = 0;
    for (char *end = NULL; count < MOST_AXES; list = end) {
        list += strspn(list, ":[(, ");
        if ((lengths[count] = strtoll(list, &end, 10)) <= 0)
            break;
        count++;
    }
    double in_page = (double)(layout->shape.width * layout->shape.height) * layout->samples;
    while (count > 0 && in_page > 1)
        in_page /= (double)lengths[--count];
    int long_axes = 0;
    double images = 1;
    char words[sizeof notes->axes] = "axes of lengths";
    for (int k = 0; k < count; k++) {
        images *= (double)lengths[k];
        long_axes += lengths[k] > 1;
        snprintf(words + strlen(words), sizeof words - strlen(words), "%s %" PRId64, k ? "," : "",
                 lengths[k]);
    }
    notes->images = in_page == 1 ? (int64_t)fmin(images, 0x1p62) : 0;
    notes->plain_pages = in_page == 1 && long_axes > 1 ? 1 : INT64_MAX;
    memcpy(notes->axes, words, sizeof words);
}

/* ScanImage lists the channels that it has saved like [1;2]. */
static axis_lengths scanimage_axes(const char *text) {
    const char *list = strstr(text, "channelSave = ");
    axis_lengths axes = {1, 1, count_after(text, "actualNumSlices =", 1),
                         count_after(text, "actualNumVolumes =", 1)};
    for (list += strlen("channelSave = "); *list && *list != '\n'; list++)
        axes.channels +=
            (*list == ';' || *list == ' ' || *list == ',') && isdigit((unsigned char)list[1]);
    return axes;
}

/* Zeiss keeps a page's channels as its samples, and these two in a little-endian record. */
static axis_lengths lsm_axes(const uint8_t *info) {
    const uint8_t *slices = info + 16;
    const uint8_t *times = info + 24;
    return (axis_lengths){1, 1, slices[0] | slices[1] << 8 | slices[2] << 16,
                          times[0] | times[1] << 8 | times[2] << 16};
}

stack_notes read_stack_notes(TIFF *handle, const tiff_layout *layout) {
    const char *text = "";
    const char *software = "";
    const void *items = NULL;
    TIFFGetField(handle, TIFFTAG_IMAGEDESCRIPTION, &text);
    TIFFGetField(handle, TIFFTAG_SOFTWARE, &software);
    stack_notes notes = {.is_imagej = strncmp(text, "ImageJ=", 7) == 0};
    const char *shape = strstr(text, "\"shape\"");
    if (notes.is_imagej) {
        notes.images = count_after(text, "\nimages=", 0);
        name_axes((axis_lengths){1, count_after(text, "\nchannels=", 1),
                                 count_after(text, "\nslices=", 1),
                                 count_after(text, "\nframes=", 1)},
                  &notes);
    } else if (*text == '{' && shape) {
        read_shape(shape + strlen("\"shape\""), layout, &notes);
    } else if (strncmp(text, "shape=", 6) == 0) {
        read_shape(text + 6, layout, &notes);
    } else if (strstr(software, "channelSave = ") || strstr(text, "channelSave = ")) {
        name_axes(scanimage_axes(strstr(software, "channelSave = ") ? software : text), &notes);
    } else if (private_tag(handle, TAG_LSM_INFO, &items) >= 28 &&
               has_type(handle, TAG_LSM_INFO, TIFF_BYTE)) {
        name_axes(lsm_axes(items), &notes);
    } else {
        name_axes(ome_axes(text, layout->samples), &notes);
    }
    if (notes.images == 0)
        notes.images = (int64_t)private_tag(handle, TAG_METAMORPH_PLANES, &items);
    return notes;
}
