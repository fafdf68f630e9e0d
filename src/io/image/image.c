#include "io/image/image.h"

#include "io/files.h"
#include "io/image/jpeg_reader.h"
#include "io/image/pnm.h"
#include "io/image/stb_reader.h"
#include "io/modules.h"

#include <stdlib.h>
#include <string.h>

static bool is_tiff_name(const char *path) {
    static const char *const endings[] = {".tif", ".tiff", ".btf", ".tf8", ".lsm", ".stk", NULL};
    return path_has_ending(path, endings);
}

bool starts_as_tiff(const char *path) {
    FILE *file = path_is_file(path) ? fopen(path, "rb") : NULL;
    char start[4] = "";
    const bool has_start = file && fread(start, sizeof start, 1, file) == 1;
    if (file)
        fclose(file);
    static const char marks[][sizeof start] = {
        {'I', 'I', 42, 0}, {'M', 'M', 0, 42}, {'I', 'I', 43, 0}, {'M', 'M', 0, 43}};
    for (size_t i = 0; has_start && i < sizeof marks / sizeof *marks; i++)
        if (memcmp(start, marks[i], sizeof start) == 0)
            return true;
    return false;
}

bool is_image_name(const char *path) {
    static const char *const endings[] = {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp",
                                          ".tga", ".pgm", ".ppm",  ".pnm", NULL};
    return path_has_ending(path, endings) || is_tiff_name(path);
}

bool image_list_pages(const char *path, page_list *pages, failure *warning, failure *why) {
    if (!is_tiff_name(path) && (is_image_name(path) || !starts_as_tiff(path)))
        return page_list_add(pages, &(image_page){.path = path, .number = 1}, why);
    const codec_module *tiff = module_load(MODULE_TIFF, path, why);
    return tiff && tiff->list_pages(path, pages, warning, why);
}

static bool fail_to_list(const char *path, failure *why) {
    page_list pages = {0};
    failure ignored = {""};
    const bool is_listed = image_list_pages(path, &pages, &ignored, why);
    free(pages.items);
    return is_listed && FAIL(why, "'%s' changed while it was read; run again", path);
}

bool image_read_page(image_page *page, void **pixels, failure *why) {
    if (page->is_unlisted)
        return fail_to_list(page->path, why);
    if (page->directory && !pixels)
        return true;
    if (page->directory) {
        const codec_module *tiff = module_load(MODULE_TIFF, page->path, why);
        return tiff && tiff->read_page(page, pixels, why);
    }
    FILE *file = fopen(page->path, "rb");
    if (!file)
        return FAIL_SYSTEM(why, "open", page->path);
    const bool ok = is_jpeg(file)  ? jpeg_read(file, page, pixels, why)
                    : is_pnm(file) ? pnm_read(file, page->path, &page->shape, pixels, why)
                                   : stb_read(file, page->path, &page->shape, pixels, why);
    fclose(file);
    return ok;
}

bool image_read(const char *path, frame_shape *shape, void **pixels, failure *why) {
    page_list pages = {0};
    failure ignored = {""};
    const bool ok =
        image_list_pages(path, &pages, &ignored, why) && image_read_page(pages.items, pixels, why);
    if (ok)
        *shape = pages.items->shape;
    free(pages.items);
    return ok;
}
