#include "io/video/clip.h"

#include "io/files.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool pixels_are_yuv(pixel_traits format) {
    return format.components >= 3 && !format.is_rgb && strncmp(format.name, "xyz", 3) != 0;
}

bool pixels_have_full_range(pixel_traits format, bool is_tagged_full) {
    return !pixels_are_yuv(format) || is_tagged_full || strncmp(format.name, "yuvj", 4) == 0;
}

frame_shape natural_shape(int64_t width, int64_t height, pixel_traits format, bool gray) {
    const bool has_colour = format.components >= 3 || format.has_palette;
    const sample_type type = format.is_float     ? SAMPLE_FLOAT
                             : format.depth > 16 ? SAMPLE_DOUBLE
                             : format.depth > 8  ? SAMPLE_UINT16
                                                 : SAMPLE_UINT8;
    /* Only YUV has a grey of its own. That of the others is worked out later, as for images. */
    const bool stays_colour = has_colour && !(gray && pixels_are_yuv(format));
    return (frame_shape){width, height, stays_colour ? 3 : 1, type};
}

/* A stored (x, y) is shown at (m0 x + m3 y, m1 x + m4 y). */
int orientation_of_matrix(const int32_t *matrix) {
    if (llabs(matrix[0]) >= llabs(matrix[1]))
        return matrix[0] >= 0 ? (matrix[4] >= 0 ? 1 : 4) : (matrix[4] >= 0 ? 2 : 3);
    return matrix[1] >= 0 ? (matrix[3] >= 0 ? 5 : 6) : (matrix[3] >= 0 ? 8 : 7);
}

/* How many earlier pictures a codec may refer to, or hold back to put them in order. */
static int pictures_kept(const char *codec, int h264_pictures) {
    if (strcmp(codec, "h264") == 0)
        return h264_pictures + 1;
    if (strcmp(codec, "hevc") == 0)
        return 16;
    return strcmp(codec, "vp9") == 0 || strcmp(codec, "av1") == 0 ? 10 : 4;
}

double decoding_memory(const char *codec, int h264_pictures, frame_shape shape, double bits_a_pixel,
                       int threads) {
    const int margin = 64; /* pixels around a picture, for motion that points outside */
    const double pixels = (double)(shape.width + margin) * (double)(shape.height + margin);
    const double motion_bytes_a_pixel = 0.7;
    return pixels * (bits_a_pixel / 8 + motion_bytes_a_pixel) *
           (pictures_kept(codec, h264_pictures) + 2 * threads + 1);
}

/* A file above a GiB has several chunks. */
bool riff_is_whole(const char *path) {
    const int file = path_is_file(path) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    const int64_t size = lseek(file, 0, SEEK_END);
    int64_t at = 0;
    for (uint8_t head[8];
         pread(file, head, sizeof head, at) == sizeof head && memcmp(head, "RIFF", 4) == 0;)
        at += (int64_t)sizeof head + (head[4] | head[5] << 8 | head[6] << 16) +
              ((int64_t)head[7] << 24);
    close(file);
    return at > 0 && at <= size;
}
