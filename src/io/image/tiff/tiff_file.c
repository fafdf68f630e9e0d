#include "io/image/tiff/tiff_file.h"

#include "io/array/items.h"
#include "io/modules.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

static int keep_complaint(TIFF *handle, void *context, const char *module, const char *format,
                          va_list arguments) {
    (void)handle;
    (void)module;
    tiff_file *file = context;
    if (file && !file->complaint[0])
        vsnprintf(file->complaint, sizeof file->complaint, format, arguments);
    return 1;
}

bool tiff_open(tiff_file *file, const char *path, const char *mode, failure *why) {
    *file = (tiff_file){.path = path};
    if (access(path, R_OK) != 0)
        return FAIL_SYSTEM(why, "open", path);
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options)
        return FAIL_MEMORY(why);
    TIFFOpenOptionsSetErrorHandlerExtR(options, keep_complaint, file);
    TIFFOpenOptionsSetWarningHandlerExtR(options, keep_complaint, NULL); /* mostly private tags */
    file->handle = TIFFOpenExt(path, mode, options);
    TIFFOpenOptionsFree(options);
    return file->handle || tiff_fail(file, 1, why);
}

bool tiff_fail(const tiff_file *file, int64_t page_number, failure *why) {
    return FAIL(why,
                "cannot decode page %" PRId64 " of the TIFF file '%s' (%s); copy or save it "
                "again, or leave it out",
                page_number, file->path, file->complaint[0] ? file->complaint : "it is cut off");
}

static uint16_t short_tag(TIFF *handle, uint32_t tag, uint16_t fallback) {
    TIFFGetField(handle, tag, &fallback);
    return fallback;
}

/* Grey pages may have more samples, which are either alpha or measurements. */
static int grey_channels(TIFF *handle, int samples) {
    uint16_t count = 0;
    const uint16_t *extras = NULL;
    const bool has_alpha = TIFFGetField(handle, TIFFTAG_EXTRASAMPLES, &count, &extras) &&
                           count > 0 && extras[count - 1] != EXTRASAMPLE_UNSPECIFIED;
    return samples - (has_alpha && samples > 1);
}

static bool is_supported(const tiff_layout *layout, int format) {
    const bool is_whole_bytes = layout->bits == 8 * layout->item_size;
    if (format == SAMPLEFORMAT_IEEEFP)
        return is_whole_bytes && layout->bits >= 16;
    if (format == SAMPLEFORMAT_INT)
        return is_whole_bytes;
    return (format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_VOID) &&
           (is_whole_bytes || (layout->bits >= 1 && layout->bits < 16));
}

bool tiff_describe(tiff_file *file, const image_page *page, tiff_layout *layout, failure *why) {
    TIFF *handle = file->handle;
    uint32_t width = 0;
    uint32_t height = 0;
    uint32_t depth = 1;
    TIFFGetField(handle, TIFFTAG_IMAGEWIDTH, &width);
    TIFFGetField(handle, TIFFTAG_IMAGELENGTH, &height);
    TIFFGetField(handle, TIFFTAG_IMAGEDEPTH, &depth);
    if (!frame_check_size(width, height, file->path, why))
        return false;
    const int format = short_tag(handle, TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
    const int colour = short_tag(handle, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    const uint16_t bits = short_tag(handle, TIFFTAG_BITSPERSAMPLE, 1);
    const bool is_grey = colour == PHOTOMETRIC_MINISBLACK || colour == PHOTOMETRIC_MINISWHITE ||
                         (colour == PHOTOMETRIC_PALETTE && (page->keeps_values || bits > 8));
    *layout = (tiff_layout){.orientation = short_tag(handle, TIFFTAG_ORIENTATION, 1),
                            .kind = (char)(format == SAMPLEFORMAT_IEEEFP ? 'f'
                                           : format == SAMPLEFORMAT_INT  ? 'i'
                                                                         : 'u'),
                            .bits = bits,
                            .item_size = bits <= 8    ? 1
                                         : bits <= 16 ? 2
                                         : bits <= 32 ? 4
                                                      : 8,
                            .samples = short_tag(handle, TIFFTAG_SAMPLESPERPIXEL, 1),
                            .has_planes =
                                short_tag(handle, TIFFTAG_PLANARCONFIG, 0) == PLANARCONFIG_SEPARATE,
                            .is_inverted = colour == PHOTOMETRIC_MINISWHITE && !page->keeps_values,
                            .needs_colour = !is_grey && colour != PHOTOMETRIC_RGB};
    const bool has_two_colours = colour == PHOTOMETRIC_RGB && layout->samples == 2;
    const int measured = is_grey ? grey_channels(handle, layout->samples) : has_two_colours ? 2 : 3;
    const int channels = measured == 3 ? 3 : 1;
    layout->bands = measured == 3 ? 1 : measured;
    layout->shape = (frame_shape){
        width, height, channels,
        layout->needs_colour ? SAMPLE_UINT8 : type_that_holds(layout->kind, layout->item_size)};
    char cause[1024] = "";
    if (depth == 1 && is_supported(layout, format) &&
        (layout->needs_colour ? TIFFRGBAImageOK(handle, cause)
                              : measured >= 1 && measured <= layout->samples))
        return true;
    return FAIL(why,
                "page %" PRId64 " of '%s' is a kind of TIFF that is not supported (%d samples of "
                "%d bits a pixel%s%s); save it as a stack of grey or RGB pages",
                page->number, file->path, layout->samples, bits, *cause ? "; " : "", cause);
}

static const char *library_version(void) {
    static char text[64];
    snprintf(text, sizeof text, "%.*s", (int)strcspn(TIFFGetVersion(), "\n"), TIFFGetVersion());
    return text;
}

MODULE_EXPORT const codec_module ranksplit_module = {
    PROGRAM_VERSION, library_version, .list_pages = tiff_list_pages, .read_page = tiff_read_page};
