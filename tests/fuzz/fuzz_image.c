/* The PGM and PPM reader, and the parsers of EXIF data, PNG chunks and BMP headers. */
#include "io/image/image_headers.h"
#include "io/image/pnm.h"
#include "target.h"

#include <string.h>

const sample_file samples[] = {
    SAMPLE("P5 # note\n2 1\n65535\n\1\2\3\4"),
    SAMPLE("P3 1 1 255 7 8 9"),
    SAMPLE("\xFF\xD8\xFF\xE1\0\x1E"
           "Exif\0\0MM\0*\0\0\0\x08\0\1\1\x12\0\3\0\0\0\1\0\6\0\0"),
    SAMPLE("\x89PNG\r\n\x1a\n\0\0\0\1tEXta1234\0\0\0\0IEND"),
    SAMPLE("BM\0\0\0\0\0\0\0\0\x38\0\0\0\x28\0\0\0\1\0\0\0\1\0\0\0\1\0\x18\0\0\0\0\0"
           "twenty bytes of sizeXXrgb"),
    {0}};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size == 0)
        return 0;
    FILE *file = open_bytes(bytes, size);
    frame_shape shape;
    failure why = {""};
    void *pixels = NULL;
    /* The program holds a frame's size against its memory limit before it asks for pixels. */
    if (pnm_read(file, "a.pgm", &shape, NULL, &why) && frame_bytes(shape) < 1 << 20 &&
        is_pnm((rewind(file), file)) && pnm_read(file, "a.pgm", &shape, &pixels, &why))
        REQUIRE(pixels && frame_samples(shape) < size);
    REQUIRE(!why.text[0] || strstr(why.text, "'a.pgm'"));
    free(pixels);

    const int orientation = jpeg_orientation(file);
    REQUIRE(orientation >= 1 && orientation <= 8);
    REQUIRE(!png_is_intact(file) || size >= 16);
    const bmp_header header = bmp_without_gap(file);
    REQUIRE(header.size <= sizeof header.bytes && (off_t)header.size <= header.pixels_start);
    fclose(file);
    return 0;
}
