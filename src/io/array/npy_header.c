#include "io/array/npy_header.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char magic[] = "\x93NUMPY";

enum {
    MAGIC_SIZE = sizeof magic - 1,
    MAX_TEXT = 10000 /* NumPy's own limit */
};

static bool fail_damaged(const char *path, failure *why) {
    return FAIL(why, "the .npy header of '%s' is damaged; save the array again with numpy.save",
                path);
}

static const char *skip_spaces(const char *text) {
    return text + strspn(text, " \t\r\n");
}

/* Where the value of a key starts in the header's Python dictionary; "" if it is absent. */
static const char *find_value(const char *text, const char *key) {
    const char *found = strstr(text, key);
    if (!found)
        return "";
    found += strlen(key);
    if (*found != '\'' && *found != '"')
        return "";
    found = skip_spaces(found + 1);
    return *found == ':' ? skip_spaces(found + 1) : "";
}

/* A conversion that keeps all of the data, or says what it drops. */
static const char *advice_for(const char *type) {
    switch (type[0] != '[' && strlen(type) > 2 ? type[2] : 'V') {
    case 'c':
        return "save its real and imaginary parts side by side, with "
               "numpy.concatenate([array.real, array.imag], axis=-1)";
    case 'f':
        return "if 16 digits will do, convert it with array.astype('float64')";
    case 'M':
    case 'm':
        return "save the times as numbers, like (array - array.min()) / numpy.timedelta64(1, 's')";
    case 'V':
        return "save its fields as columns, with "
               "numpy.lib.recfunctions.structured_to_unstructured(array)";
    default:
        return "save its numbers as an array of their own, or all of it as a .csv table";
    }
}

/* value is like '<f8'. */
static bool parse_type(const char *value, const char *path, npy_header *header, failure *why) {
    static const char *const known[] = {"b1", "u1", "u2", "u4", "u8", "i1",
                                        "i2", "i4", "i8", "f2", "f4", "f8"};
    if (!*value)
        return fail_damaged(path, why);
    if (strlen(value) >= 5 && value[4] == value[0] && strchr("<>|=", value[1]))
        for (size_t i = 0; i < sizeof known / sizeof *known; i++)
            if (strncmp(value + 2, known[i], 2) == 0) {
                header->kind = value[2];
                header->item_size = (size_t)(value[3] - '0');
                header->big_endian = value[1] == '>' || (value[1] != '<' && host_is_big_endian());
                return true;
            }
    return FAIL(why, "'%s' holds the type %.*s, not real numbers of up to 64 bits; %s", path,
                (int)strcspn(value, ",\n"), value, advice_for(value));
}

static bool fail_dimensions(const char *path, int dimensions, failure *why) {
    return FAIL(why,
                "the array in '%s' is %d-dimensional; reshape it to (rows, columns), "
                "(frames, height, width) or (frames, height, width, 3)",
                path, dimensions);
}

/* value is like (3, 4). */
static bool parse_shape(const char *value, const char *path, npy_header *header, failure *why) {
    if (*value != '(')
        return fail_damaged(path, why);
    int dimensions = 0;
    header->count = 1;
    for (value = skip_spaces(value + 1); *value != ')'; dimensions++) {
        if (!isdigit((unsigned char)*value))
            return fail_damaged(path, why);
        char *end = NULL;
        const int64_t size = strtoll(value, &end, 10);
        if (header->count > 0 && size > INT64_MAX / 8 / header->count)
            return fail_damaged(path, why);
        header->count *= size;
        if (dimensions < NPY_MAX_DIMENSIONS)
            header->shape.sizes[dimensions] = size;
        value = skip_spaces(end + (*end == 'L')); /* Python 2 marks long integers */
        if (*value != ',' && *value != ')')
            return fail_damaged(path, why);
        value = skip_spaces(value + (*value == ','));
    }
    header->shape.dimensions = dimensions;
    return dimensions <= NPY_MAX_DIMENSIONS || fail_dimensions(path, dimensions, why);
}

bool npy_header_read_any(FILE *file, const char *path, npy_header *header, failure *why) {
    unsigned char start[MAGIC_SIZE + 2];
    if (fread(start, sizeof start, 1, file) != 1 || memcmp(start, magic, MAGIC_SIZE) != 0)
        return FAIL(why, "'%s' is not a NumPy .npy file; write it with numpy.save", path);
    const int version = start[MAGIC_SIZE];
    if (version < 1 || version > 3)
        return FAIL(why, "'%s' has .npy version %d; save it as version 1, 2 or 3", path, version);

    unsigned char bytes[4] = {0};
    char text[MAX_TEXT + 1] = {0};
    if (fread(bytes, version == 1 ? 2 : 4, 1, file) != 1)
        return fail_damaged(path, why);
    const size_t length = bytes[0] | (size_t)bytes[1] << 8;
    if (bytes[2] || bytes[3] || length > MAX_TEXT || fread(text, length, 1, file) != 1)
        return fail_damaged(path, why);

    const char *order = find_value(text, "fortran_order");
    *header = (npy_header){.fortran_order = strncmp(order, "True", 4) == 0};
    if (!header->fortran_order && strncmp(order, "False", 5) != 0)
        return fail_damaged(path, why);
    return parse_type(find_value(text, "descr"), path, header, why) &&
           parse_shape(find_value(text, "shape"), path, header, why);
}

bool npy_header_read(FILE *file, const char *path, npy_header *header, failure *why) {
    return npy_header_read_any(file, path, header, why) &&
           (header->count > 0 ||
            FAIL(why, "the array in '%s' is empty; check how it was made", path)) &&
           (header->shape.dimensions > 0 || fail_dimensions(path, 0, why));
}

/* The sizes fit, as their product has 19 digits at most. */
npy_header_bytes npy_header_format(sample_type type, const array_shape *shape) {
    npy_header_bytes header;
    char *text = header.bytes;
    const int room = sizeof header.bytes;
    int length =
        snprintf(text, room, "%s%c%c%c%c{'descr': '%c%c%zu', 'fortran_order': False, 'shape': (",
                 magic, 1, 0, room - MAGIC_SIZE - 4, 0, host_is_big_endian() ? '>' : '<',
                 sample_is_integer(type) ? 'u' : 'f', sample_size(type));
    for (int i = 0; i < shape->dimensions; i++)
        length += snprintf(text + length, room - length, "%" PRId64 ", ", shape->sizes[i]);
    length += snprintf(text + length, room - length, "), }");
    memset(text + length, ' ', room - length);
    text[room - 1] = '\n';
    return header;
}

void npy_header_write(FILE *file, sample_type type, const array_shape *shape) {
    const npy_header_bytes header = npy_header_format(type, shape);
    fwrite(header.bytes, 1, sizeof header.bytes, file);
}
