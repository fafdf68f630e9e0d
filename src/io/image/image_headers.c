#include "io/image/image_headers.h"

#include <isa-l/crc.h>
#include <string.h>

bool fail_to_decode(const char *path, const char *cause, failure *why) {
    return FAIL(why,
                "cannot decode the image '%s' (%s); if it is damaged remove it or add --skip-bad, "
                "else save it again as PNG",
                path, cause && *cause ? cause : "corrupt");
}

bool check_could_hold(FILE *file, const char *path, int64_t least_bytes, failure *why) {
    const off_t place = ftello(file);
    const bool is_short = fseeko(file, 0, SEEK_END) == 0 && ftello(file) < least_bytes;
    fseeko(file, place, SEEK_SET);
    return !is_short || fail_to_decode(path, "it is too short for the size that it claims", why);
}

static uint32_t number_at(const unsigned char *bytes, int size, bool big_endian) {
    uint32_t number = 0;
    for (int i = 0; i < size; i++)
        number = number << 8 | bytes[big_endian ? i : size - 1 - i];
    return number;
}

/* EXIF data is a small TIFF file, whose first directory has entries of 12 bytes. */
static int find_orientation(const unsigned char *tiff, size_t size) {
    const uint32_t orientation_tag = 0x0112;
    const bool big_endian = tiff[0] == 'M';
    const size_t directory = number_at(tiff + 4, 4, big_endian);
    if (directory > size - 2)
        return 1;
    size_t entry = directory + 2;
    for (uint32_t left = number_at(tiff + directory, 2, big_endian); left > 0 && entry + 12 <= size;
         left--, entry += 12)
        if (number_at(tiff + entry, 2, big_endian) == orientation_tag) {
            const bool is_long = number_at(tiff + entry + 2, 2, big_endian) == 4;
            const uint32_t value = number_at(tiff + entry + 8, is_long ? 4 : 2, big_endian);
            return value >= 1 && value <= 8 ? (int)value : 1;
        }
    return 1;
}

int jpeg_orientation(FILE *file) {
    const int exif_marker = 0xE1;
    const int scan_marker = 0xDA;
    unsigned char segment[UINT16_MAX];
    rewind(file);
    if (fread(segment, 2, 1, file) != 1 || memcmp(segment, "\xFF\xD8", 2) != 0)
        return 1;
    while (getc(file) == 0xFF) {
        int marker = getc(file);
        while (marker == 0xFF) /* padding */
            marker = getc(file);
        if (marker == scan_marker || fread(segment, 2, 1, file) != 1)
            break;
        const size_t length = number_at(segment, 2, true); /* with its own two bytes */
        if (length < 2 || fread(segment, 1, length - 2, file) != length - 2)
            break;
        if (marker == exif_marker && length >= 16 && memcmp(segment, "Exif\0", 6) == 0)
            return find_orientation(segment + 6, length - 8);
    }
    return 1;
}

bool png_is_intact(FILE *file) {
    unsigned char head[8];
    unsigned char piece[1 << 14];
    rewind(file);
    if (fread(head, sizeof head, 1, file) != 1) /* the signature */
        return false;
    while (fread(head, sizeof head, 1, file) == 1) {
        if (memcmp(head + 4, "IEND", 4) == 0)
            return true;
        uint32_t checksum = crc32_gzip_refl(0, head + 4, 4);
        for (size_t left = number_at(head, 4, true); left > 0;) {
            const size_t size = fread(piece, 1, left < sizeof piece ? left : sizeof piece, file);
            if (size == 0)
                return false;
            checksum = crc32_gzip_refl(checksum, piece, size);
            left -= size;
        }
        const bool is_optional = head[4] >= 'a';
        if (fread(piece, 4, 1, file) != 1 ||
            (!is_optional && number_at(piece, 4, true) != checksum))
            return false;
    }
    return false;
}

bmp_header bmp_without_gap(FILE *file) {
    bmp_header header = {0};
    unsigned char *bytes = header.bytes;
    rewind(file);
    const size_t present = fread(bytes, 1, sizeof header.bytes, file);
    if (present < 30 || memcmp(bytes, "BM", 2) != 0)
        return header;
    uint32_t info_size = number_at(bytes + 14, 4, false);
    const bool is_os2 = info_size == 12;
    const uint32_t bits = number_at(bytes + (is_os2 ? 24 : 28), 2, false);
    const size_t palette_size = bits <= 8 ? (size_t)4 << bits : 0; /* at most */
    header.is_unsupported = is_os2 && palette_size > 0; /* stb_image would lose the last colours */
    if (info_size == 52 || info_size == 56) /* their colour masks lie where those after 40 do */
        info_size = bytes[14] = 40;
    const bool masks_follow = info_size == 40 && number_at(bytes + 30, 4, false) == 3;
    const size_t size = (size_t)14 + info_size + (masks_follow ? 12 : 0) + palette_size;
    header.pixels_start = number_at(bytes + 10, 4, false);
    if (size > present || (size_t)header.pixels_start < size)
        return header;
    header.size = size;
    for (int i = 0; i < 4; i++)
        bytes[10 + i] = (unsigned char)(size >> 8 * i);
    return header;
}
