#include "io/array/npy_header.h"
#include "unit.h"

#include <string.h>

enum {
    HEADER_SIZE = 128
};

static void write_header(const array_shape *shape, char *bytes) {
    FILE *file = fmemopen(bytes, HEADER_SIZE + 1, "wb");
    assert_non_null(file);
    npy_header_write(file, SAMPLE_FLOAT, shape);
    assert_int_equal(ftell(file), HEADER_SIZE);
    fclose(file);
}

static bool read_header(char *bytes, size_t size, npy_header *header) {
    FILE *file = fmemopen(bytes, size, "rb");
    assert_non_null(file);
    failure why = {""};
    const bool ok = npy_header_read(file, "m.npy", header, &why);
    fclose(file);
    assert_true(ok || strstr(why.text, "'m.npy'"));
    return ok;
}

TEST(sizes_beyond_32_bits_survive_and_overflow_is_refused) {
    char bytes[HEADER_SIZE + 1];
    npy_header header;
    write_header(&(array_shape){2, {5000000000, 3}}, bytes);
    assert_true(read_header(bytes, HEADER_SIZE, &header));
    assert_int_equal(header.count, 15000000000);
    write_header(&(array_shape){2, {5000000000, 5000000000}}, bytes);
    assert_false(read_header(bytes, HEADER_SIZE, &header));
}

TEST(a_cut_off_header_is_refused) {
    char bytes[HEADER_SIZE + 1];
    npy_header header;
    write_header(&(array_shape){3, {4, 5, 6}}, bytes);
    for (size_t size = 1; size < HEADER_SIZE; size++)
        assert_false(read_header(bytes, size, &header));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_beyond_32_bits_survive_and_overflow_is_refused),
        cmocka_unit_test(a_cut_off_header_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
