#include "io/frame.h"
#include "src/base/buffer.h"
#include "unit.h"

enum {
    MAX_SIDE = 9
};

/* Blows the frame up to a grid that both sizes divide, and takes a block's mean. */
static double block_mean(const double *source, frame_shape from, frame_shape to, int64_t index) {
    const int64_t c = index % to.channels;
    const int64_t x = index / to.channels % to.width;
    const int64_t y = index / to.channels / to.width;
    double sum = 0;
    for (int64_t i = y * from.height; i < (y + 1) * from.height; i++)
        for (int64_t j = x * from.width; j < (x + 1) * from.width; j++)
            sum += source[(i / to.height * from.width + j / to.width) * from.channels + c];
    return sum / (double)(from.width * from.height);
}

TEST(resizing_takes_the_mean_of_the_covered_area) {
    uint64_t seed = 2;
    for (int trial = 0; trial < 300; trial++) {
        frame_shape shapes[2];
        for (int i = 0; i < 2; i++) {
            const int width = 1 + random_below(&seed, MAX_SIDE);
            shapes[i] = (frame_shape){width, 1 + random_below(&seed, MAX_SIDE), trial % 2 ? 3 : 1,
                                      SAMPLE_DOUBLE};
        }
        double source[3 * MAX_SIDE * MAX_SIDE];
        double target[3 * MAX_SIDE * MAX_SIDE];
        for (size_t i = 0; i < sizeof source / sizeof *source; i++)
            source[i] = random_below(&seed, 2000) - 1000;
        failure why;
        assert_true(frame_convert(shapes[0], source, shapes[1], target, &why));
        for (int64_t i = 0; i < (int64_t)frame_samples(shapes[1]); i++)
            assert_near(target[i], block_mean(source, shapes[0], shapes[1], i), 1e-10);
    }
}

TEST(grey_is_the_rounded_luma) {
    const uint8_t colours[] = {255, 0, 0, 0, 255, 0, 0, 0, 255, 255, 255, 255};
    const uint8_t expected[] = {76, 150, 29, 255};
    uint8_t grey[4];
    failure why;
    assert_true(frame_convert((frame_shape){2, 2, 3, SAMPLE_UINT8}, colours,
                              (frame_shape){2, 2, 1, SAMPLE_UINT8}, grey, &why));
    assert_memory_equal(grey, expected, sizeof grey);
}

TEST(a_buffer_keeps_its_contents_as_it_grows_and_shrinks) {
    const size_t step = 700001;
    buffer block = {0};
    for (size_t i = 0; i < 40; i++) {
        assert_true(buffer_reserve(&block, i + 1, step));
        block.bytes[(i + 1) * step - 1] = (unsigned char)(i + 1);
    }
    assert_false(buffer_reserve(&block, SIZE_MAX / 2 + 1, 2));
    buffer_trim(&block, 10 * step);
    assert_in_range(block.capacity, 10 * step, 14 * step);
    for (size_t i = 0; i < 10; i++)
        assert_int_equal(block.bytes[(i + 1) * step - 1], i + 1);
    buffer_free(&block);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resizing_takes_the_mean_of_the_covered_area),
        cmocka_unit_test(grey_is_the_rounded_luma),
        cmocka_unit_test(a_buffer_keeps_its_contents_as_it_grows_and_shrinks)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
