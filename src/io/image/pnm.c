#include "io/image/pnm.h"

#include <ctype.h>
#include <stdlib.h>

/* The digit after "P": 2 and 5 are grey, 3 and 6 colour, and the first two are text. Else 0. */
static int read_kind(FILE *file) {
    const int kind = getc(file) == 'P' ? getc(file) - '0' : 0;
    return kind == 2 || kind == 3 || kind == 5 || kind == 6 ? kind : 0;
}

bool is_pnm(FILE *file) {
    const int kind = read_kind(file);
    rewind(file);
    return kind > 0;
}

/* A comment reads as the line end that closes it. */
static int read_header_byte(FILE *file) {
    int byte = getc(file);
    if (byte == '#')
        while (byte != '\n' && byte != '\r' && byte != EOF)
            byte = getc(file);
    return byte;
}

/* Reads a number and the one space after it; -1 if there is none. */
static int64_t read_number(FILE *file) {
    int byte = read_header_byte(file);
    while (isspace(byte))
        byte = read_header_byte(file);
    if (!isdigit(byte))
        return -1;
    int64_t number = 0;
    for (; isdigit(byte) && number <= INT32_MAX; byte = read_header_byte(file))
        number = 10 * number + (byte - '0');
    return isspace(byte) || byte == EOF ? number : -1;
}

static bool read_text_samples(FILE *file, frame_shape shape, int64_t maximum,
                              unsigned char *samples) {
    for (size_t i = 0; i < frame_samples(shape); i++) {
        const double value = (double)read_number(file);
        if (value < 0 || value > (double)maximum)
            return false;
        samples_from_double(shape.type, &value, 1, samples + i * sample_size(shape.type));
    }
    return true;
}

bool pnm_read(FILE *file, const char *path, frame_shape *shape, void **pixels, failure *why) {
    const int kind = read_kind(file);
    const bool is_text = kind < 5;
    const int64_t width = read_number(file);
    const int64_t height = read_number(file);
    const int64_t maximum = read_number(file);
    if (kind == 0 || width < 0 || height < 0 || maximum < 1 || maximum > UINT16_MAX)
        return FAIL(why, "the header of the image '%s' is damaged; remove or replace it", path);
    if (!frame_check_size(width, height, path, why))
        return false;
    const sample_type type = maximum > UINT8_MAX ? SAMPLE_UINT16 : SAMPLE_UINT8;
    *shape = (frame_shape){width, height, kind % 3 == 0 ? 3 : 1, type};
    if (!pixels)
        return true;

    void *samples = malloc(frame_bytes(*shape));
    if (!samples)
        return FAIL_MEMORY(why);
    if (is_text ? !read_text_samples(file, *shape, maximum, samples)
                : fread(samples, frame_bytes(*shape), 1, file) != 1) {
        free(samples);
        return FAIL(why, "the image '%s' is cut off or damaged; remove or replace it", path);
    }
    if (!is_text && type == SAMPLE_UINT16 && !host_is_big_endian())
        swap_bytes(samples, 2, frame_samples(*shape));
    *pixels = samples;
    return true;
}
