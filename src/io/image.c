#include "io/image.h"

#include "io/names.h"
#include "io/pnm.h"

#include <stb_image.h>

bool is_image_name(const char *path) {
    static const char *const endings[] = {".png", ".jpg", ".jpeg", ".bmp", ".tga",
                                          ".pgm", ".ppm", ".pnm",  NULL};
    return path_has_ending(path, endings);
}

static bool fail_to_decode(const char *path, failure *why) {
    const char *cause = stbi_failure_reason();
    return FAIL(why,
                "cannot decode the image '%s' (%s); if it is damaged remove it, else save it "
                "again as PNG",
                path, cause && *cause ? cause : "corrupt");
}

static bool read_with_stb(FILE *file, const char *path, frame_shape *shape, void **pixels,
                          failure *why) {
    int width = 0;
    int height = 0;
    int stored = 0;
    if (!stbi_info_from_file(file, &width, &height, &stored))
        return fail_to_decode(path, why);
    height = height < 0 && height > INT_MIN ? -height : height; /* a top-down BMP */
    if (!frame_check_size(width, height, path, why))
        return false;
    const int channels = stored >= 3 ? 3 : 1;
    const bool deep = stbi_is_16_bit_from_file(file);
    if (pixels) {
        *pixels = deep ? (void *)stbi_load_from_file_16(file, &width, &height, &stored, channels)
                       : (void *)stbi_load_from_file(file, &width, &height, &stored, channels);
        if (!*pixels)
            return fail_to_decode(path, why);
    }
    *shape = (frame_shape){width, height, channels, deep ? SAMPLE_UINT16 : SAMPLE_UINT8};
    return true;
}

bool image_read(const char *path, frame_shape *shape, void **pixels, failure *why) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return FAIL_SYSTEM(why, "open", path);
    const bool ok = is_binary_pnm(file) ? pnm_read(file, path, shape, pixels, why)
                                        : read_with_stb(file, path, shape, pixels, why);
    fclose(file);
    return ok;
}
