#include "io/pnm.h"

#include <ctype.h>
#include <stdlib.h>

/* 1 for "P5", 3 for "P6", else 0. */
static int read_channels(FILE *file) {
    const int kind = getc(file) == 'P' ? getc(file) : 0;
    return kind == '5' ? 1 : kind == '6' ? 3 : 0;
}

bool is_binary_pnm(FILE *file) {
    const int channels = read_channels(file);
    rewind(file);
    return channels > 0;
}

/* A comment reads as the line end that closes it. */
static int read_header_byte(FILE *file) {
    int byte = getc(file);
    if (byte == '#')
        while (byte != '\n' && byte != '\r' && byte != EOF)
            byte = getc(file);
    return byte;
}

/* Reads a number and the one space after it; 0 if there is none. */
static int64_t read_number(FILE *file) {
    int byte = read_header_byte(file);
    while (isspace(byte))
        byte = read_header_byte(file);
    int64_t number = 0;
    for (; isdigit(byte) && number <= INT32_MAX; byte = read_header_byte(file))
        number = 10 * number + (byte - '0');
    return isspace(byte) ? number : 0;
}

bool pnm_read(FILE *file, const char *path, frame_shape *shape, void **pixels, failure *why) {
    const int channels = read_channels(file);
    const int64_t width = read_number(file);
    const int64_t height = read_number(file);
    const int64_t maximum = read_number(file);
    if (channels == 0 || maximum < 1 || maximum > UINT16_MAX)
        return FAIL(why, "the header of the image '%s' is damaged; remove or replace it", path);
    if (!frame_check_size(width, height, path, why))
        return false;
    const sample_type type = maximum > UINT8_MAX ? SAMPLE_UINT16 : SAMPLE_UINT8;
    *shape = (frame_shape){width, height, channels, type};
    if (!pixels)
        return true;

    void *samples = malloc(frame_bytes(*shape));
    if (!samples)
        return FAIL_MEMORY(why);
    if (fread(samples, frame_bytes(*shape), 1, file) != 1) {
        free(samples);
        return FAIL(why, "the image '%s' is cut off; remove or replace it", path);
    }
    if (type == SAMPLE_UINT16 && !host_is_big_endian())
        swap_bytes(samples, 2, frame_samples(*shape));
    *pixels = samples;
    return true;
}
