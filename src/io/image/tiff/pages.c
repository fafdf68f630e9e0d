/* Lists the pages of a TIFF file, with what ImageJ and OME say of them. */
#include "io/image/tiff/tiff_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* From the first page's description. */
typedef struct stack_notes {
    bool is_imagej;
    int64_t images; /* 0 if it does not say */
    int64_t channels;
    int64_t slices;
    int64_t times;
    int64_t positions;
} stack_notes;

static int64_t count_after(const char *text, const char *key, int64_t fallback) {
    const char *found = strstr(text, key);
    const int64_t count = found ? strtoll(found + strlen(key), NULL, 10) : 0;
    return count > 0 ? count : fallback;
}

static stack_notes read_notes(TIFF *handle) {
    const char *text = "";
    uint16_t samples = 1;
    TIFFGetField(handle, TIFFTAG_IMAGEDESCRIPTION, &text);
    TIFFGetField(handle, TIFFTAG_SAMPLESPERPIXEL, &samples);
    if (strncmp(text, "ImageJ=", 7) == 0)
        return (stack_notes){true,
                             count_after(text, "\nimages=", 0),
                             count_after(text, "\nchannels=", 1),
                             count_after(text, "\nslices=", 1),
                             count_after(text, "\nframes=", 1),
                             1};
    stack_notes notes = {false,
                         0,
                         count_after(text, " SizeC=\"", samples) / samples,
                         count_after(text, " SizeZ=\"", 1),
                         count_after(text, " SizeT=\"", 1),
                         0};
    for (const char *at = text; (at = strstr(at, "<Pixels ")); at++)
        notes.positions++;
    return notes;
}

static bool data_is_present(TIFF *handle, uint64_t file_size) {
    const uint32_t count =
        TIFFIsTiled(handle) ? TIFFNumberOfTiles(handle) : TIFFNumberOfStrips(handle);
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t size = TIFFGetStrileByteCount(handle, i);
        if (size == 0 || size > file_size || TIFFGetStrileOffset(handle, i) > file_size - size)
            return false;
    }
    return true;
}

static bool is_preview(TIFF *handle) {
    uint32_t type = 0;
    TIFFGetField(handle, TIFFTAG_SUBFILETYPE, &type);
    return type & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK);
}

/* Above 4 GB, ImageJ writes tags for the first page only, and all pages' pixels in one run. */
static bool add_untagged_pages(TIFF *handle, const tiff_layout *layout, int64_t images,
                               uint64_t file_size, page_list *pages, failure *why) {
    uint16_t compression = COMPRESSION_NONE;
    TIFFGetField(handle, TIFFTAG_COMPRESSION, &compression);
    if (compression != COMPRESSION_NONE || TIFFIsTiled(handle) || layout->needs_colour ||
        layout->bits != 8 * layout->item_size || layout->samples != layout->shape.channels ||
        (layout->has_planes && layout->samples > 1))
        return true;
    const uint64_t size = frame_samples(layout->shape) * layout->item_size;
    image_page page = pages->items[pages->count - 1];
    page.raw_offset = TIFFGetStrileOffset(handle, 0);
    while (page.number++ < images && (page.raw_offset += size) + size <= file_size)
        if (!page_list_add(pages, &page, why))
            return false;
    return true;
}

static bool add_pages(tiff_file *file, const stack_notes *notes, page_list *pages, bool *is_cut_off,
                      failure *why) {
    TIFF *handle = file->handle;
    const uint64_t file_size = TIFFGetSizeProc(handle)(TIFFClientdata(handle));
    image_page page = {.path = file->path, .keeps_values = notes->is_imagej};
    for (bool is_last = false; !is_last && !*is_cut_off;
         *is_cut_off = *is_cut_off || (!is_last && !TIFFReadDirectory(handle))) {
        is_last = TIFFLastDirectory(handle);
        if (is_preview(handle) && !(is_last && page.number == 0))
            continue;
        tiff_layout layout;
        page.number++;
        if (!tiff_describe(file, &page, &layout, why))
            return false;
        page.shape = frame_upright_shape(layout.shape, layout.orientation);
        page.is_signed = layout.kind != 'u';
        page.directory = TIFFCurrentDirOffset(handle);
        *is_cut_off = !data_is_present(handle, file_size);
        if (*is_cut_off)
            break;
        if (!page_list_add(pages, &page, why))
            return false;
        if (is_last && page.number == 1)
            return add_untagged_pages(handle, &layout, notes->images, file_size, pages, why);
    }
    return true;
}

static void warn_of_mixed_axes(const char *path, const stack_notes *notes, failure *warning) {
    if ((notes->channels > 1) + (notes->slices > 1) + (notes->times > 1) + (notes->positions > 1) >
        1)
        failure_add(warning,
                    "'%s' mixes %" PRId64 " position(s), %" PRId64 " channel(s), %" PRId64
                    " slice(s) and %" PRId64 " time(s), and its pages are taken as one sequence; "
                    "pick one series with --frames FIRST::STEP",
                    path, notes->positions, notes->channels, notes->slices, notes->times);
}

bool tiff_list_pages(const char *path, page_list *pages, failure *warning, failure *why) {
    tiff_file file;
    if (!tiff_open(&file, path, "rm", why))
        return false;
    const stack_notes notes = read_notes(file.handle);
    const int64_t count_before = pages->count;
    bool is_cut_off = false;
    const bool ok = add_pages(&file, &notes, pages, &is_cut_off, why);
    TIFFClose(file.handle);
    const int64_t count = pages->count - count_before;
    if (!ok || count == 0)
        return ok && tiff_fail(&file, 1, why);
    if (is_cut_off || count < notes.images)
        failure_add(warning, "'%s' is damaged or cut off; its first %" PRId64 " pages were read",
                    path, count);
    if (count > 1)
        warn_of_mixed_axes(path, &notes, warning);
    return true;
}
