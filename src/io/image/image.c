#include "io/image/image.h"

#include "io/image/pnm.h"
#include "io/image/stb_reader.h"
#include "io/modules.h"

#include <stdlib.h>

static bool is_tiff_name(const char *path) {
    static const char *const endings[] = {".tif", ".tiff", ".btf", ".tf8", NULL};
    return path_has_ending(path, endings);
}

bool is_image_name(const char *path) {
    static const char *const endings[] = {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".bmp",
                                          ".tga", ".pgm", ".ppm",  ".pnm", NULL};
    return path_has_ending(path, endings) || is_tiff_name(path);
}

bool image_list_pages(const char *path, page_list *pages, failure *warning, failure *why) {
    if (!is_tiff_name(path))
        return page_list_add(pages, &(image_page){.path = path, .number = 1}, why);
    const codec_module *tiff = module_load(MODULE_TIFF, path, why);
    return tiff && tiff->list_pages(path, pages, warning, why);
}

bool image_read_page(image_page *page, void **pixels, failure *why) {
    if (page->directory && !pixels)
        return true;
    if (page->directory) {
        const codec_module *tiff = module_load(MODULE_TIFF, page->path, why);
        return tiff && tiff->read_page(page, pixels, why);
    }
    FILE *file = fopen(page->path, "rb");
    if (!file)
        return FAIL_SYSTEM(why, "open", page->path);
    const bool ok = is_pnm(file) ? pnm_read(file, page->path, &page->shape, pixels, why)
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
