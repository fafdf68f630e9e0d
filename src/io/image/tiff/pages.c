/* Lists the pages of a TIFF file. */
#include "io/image/tiff/notes.h"

#include <inttypes.h>
#include <string.h>

typedef struct listing {
    tiff_file file;
    uint64_t file_size;
    page_list *pages;
    image_page page;   /* the latest */
    stack_notes first; /* those of the first directory */
    int64_t directories;
    int bands; /* the most that a directory has */
    bool is_cut_off;
} listing;

static uint32_t block_count(TIFF *handle) {
    return TIFFIsTiled(handle) ? TIFFNumberOfTiles(handle) : TIFFNumberOfStrips(handle);
}

/* A block without a place or a size is an empty one, which writers may leave out. But a page of
 * nothing but those, at the file's end, is one that the writer had not come to. */
static bool data_is_present(TIFF *handle, uint64_t file_size) {
    bool has_data = !TIFFLastDirectory(handle);
    for (uint32_t i = 0; i < block_count(handle); i++) {
        const uint64_t size = TIFFGetStrileByteCount(handle, i);
        const uint64_t offset = TIFFGetStrileOffset(handle, i);
        if ((size == 0) != (offset == 0) || size > file_size || offset > file_size - size)
            return false;
        has_data = has_data || size > 0;
    }
    return has_data;
}

static bool is_preview(TIFF *handle) {
    uint32_t type = 0;
    TIFFGetField(handle, TIFFTAG_SUBFILETYPE, &type);
    return type & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK);
}

/* ImageJ above 4 GB, MetaMorph, and tifffile on request write tags for the first page only, and
 * all pages' pixels in one run. */
static bool add_untagged_pages(listing *self, const tiff_layout *layout, int64_t images,
                               failure *why) {
    TIFF *handle = self->file.handle;
    uint16_t compression = COMPRESSION_NONE;
    TIFFGetField(handle, TIFFTAG_COMPRESSION, &compression);
    if (compression != COMPRESSION_NONE || TIFFIsTiled(handle) || layout->needs_colour ||
        layout->bits != 8 * layout->item_size || layout->samples != layout->shape.channels ||
        (layout->has_planes && layout->samples > 1))
        return true;
    const uint64_t size = frame_samples(layout->shape) * layout->item_size;
    image_page page = self->page;
    page.raw_offset = TIFFGetStrileOffset(handle, 0);
    for (int64_t k = 1; k < images && (page.raw_offset += size) + size <= self->file_size; k++) {
        page.number = ++self->page.number;
        if (!page_list_add(self->pages, &page, why))
            return false;
    }
    return true;
}

static bool is_truncated_series(TIFF *handle) {
    const char *text = "";
    TIFFGetField(handle, TIFFTAG_IMAGEDESCRIPTION, &text);
    return *text == '{' && strstr(text, "\"truncated\": true");
}

static bool add_directory(listing *self, failure *why) {
    TIFF *handle = self->file.handle;
    image_page *page = &self->page;
    const bool is_first = self->directories++ == 0;
    tiff_layout layout;
    page->number++;
    if (!tiff_describe(&self->file, page, &layout, why))
        return false;
    const stack_notes notes = read_stack_notes(handle, &layout);
    if (is_first) {
        self->first = notes;
        page->keeps_values = notes.is_imagej;
    }
    if (is_first && notes.is_imagej && !tiff_describe(&self->file, page, &layout, why))
        return false;
    page->shape = frame_upright_shape(layout.shape, layout.orientation);
    page->is_signed = layout.kind != 'u';
    page->directory = TIFFCurrentDirOffset(handle);
    page->has_no_data = read_no_data(handle, &page->no_data) || page->has_no_data;
    self->is_cut_off = !data_is_present(handle, self->file_size);
    self->bands = layout.bands > self->bands ? layout.bands : self->bands;
    for (int band = 0; !self->is_cut_off && band < layout.bands; band++) {
        page->band = band;
        page->number += band > 0;
        if (!page_list_add(self->pages, page, why))
            return false;
    }
    const bool is_alone = (is_first && TIFFLastDirectory(handle)) || is_truncated_series(handle);
    return self->is_cut_off || !is_alone || add_untagged_pages(self, &layout, notes.images, why);
}

static bool add_directories(listing *self, failure *why) {
    TIFF *handle = self->file.handle;
    for (;;) {
        const bool is_last = TIFFLastDirectory(handle);
        if ((!is_preview(handle) || (is_last && self->directories == 0)) &&
            !add_directory(self, why))
            return false;
        if (is_last || self->is_cut_off || (self->is_cut_off = !TIFFReadDirectory(handle)))
            return true;
    }
}

bool tiff_list_pages(const char *path, page_list *pages, failure *warning, failure *why) {
    listing self = {.pages = pages, .page.path = path};
    if (!tiff_open(&self.file, path, "rm", why))
        return false;
    TIFF *handle = self.file.handle;
    self.file_size = TIFFGetSizeProc(handle)(TIFFClientdata(handle));
    /* The places in a plain TIFF file have 32 bits, and Zeiss lets them wrap around. */
    const bool may_wrap = !TIFFIsBigTIFF(handle) && self.file_size > UINT32_MAX;
    const int64_t count_before = pages->count;
    const bool ok = add_directories(&self, why);
    TIFFClose(handle);
    const int64_t count = pages->count - count_before;
    if (!ok || count == 0)
        return ok && tiff_fail(&self.file, 1, why);
    if (self.is_cut_off || count < self.first.images)
        failure_add(warning, "'%s' is damaged or cut off; its first %" PRId64 " pages were read",
                    path, count);
    if (may_wrap && self.directories > 1)
        failure_add(warning,
                    "'%s' is too large for its kind of TIFF, so pages beyond 4 GB may be wrong or "
                    "lost; save it as BigTIFF",
                    path);
    const bool has_banded_pages = self.bands > 1 && self.directories > 1;
    if (has_banded_pages)
        snprintf(self.first.axes, sizeof self.first.axes,
                 "%d channels in each of %" PRId64 " pages", self.bands, self.directories);
    if (has_banded_pages || count > self.first.plain_pages)
        failure_add(warning,
                    "'%s' mixes %s, and its pages are taken as one sequence; pick one series with "
                    "--frames FIRST::STEP",
                    path, self.first.axes);
    return true;
}
