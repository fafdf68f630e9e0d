#include <math.h>

#include "src/model/levels.h"
#include "unit.h"

enum {
    ROWS = 1100, /* more than are read at a time */
    COLS = 3,
    SIZE = ROWS * COLS
};

static void assert_levels(rs_view frames, double black, double white) {
    rs_levels levels = RS_NO_LEVELS;
    rs_levels_widen(&levels, &frames);
    assert_near(levels.black, black, 0);
    assert_near(levels.white, white, 0);
}

TEST(the_extremes_of_16_bit_frames_are_found_anywhere_in_either_order) {
    uint64_t seed = 8;
    uint16_t words[SIZE];
    for (int trial = 0; trial < 200; trial++) {
        for (int i = 0; i < SIZE; i++) {
            words[i] = (uint16_t)(30000 + random_below(&seed, 5000));
        }
        const int darkest = trial == 0 ? SIZE - 1 : random_below(&seed, SIZE);
        words[darkest] = 7;
        words[(darkest + 1 + random_below(&seed, SIZE - 1)) % SIZE] = 65000;
        assert_levels((rs_view){words, RANKSPLIT_UINT16, ROWS, COLS, 1, ROWS, NULL}, 7, 65000);
        assert_levels((rs_view){words, RANKSPLIT_UINT16, ROWS, COLS, COLS, 1, NULL}, 7, 65000);
    }
}

TEST(missing_and_infinite_entries_are_left_out) {
    const uint16_t words[] = {0, 20, 30, 65535};
    const uint8_t missing[] = {1, 0, 0, 1};
    assert_levels((rs_view){words, RANKSPLIT_UINT16, 4, 1, 1, 4, missing}, 20, 30);
    const float floats[] = {NAN, -2, INFINITY, -5, -INFINITY, NAN};
    assert_levels((rs_view){floats, RANKSPLIT_FLOAT, 6, 1, 1, 6, NULL}, -5, -2);
}

TEST(later_frames_do_not_narrow_the_levels) {
    const uint16_t words[] = {20, 30};
    const double doubles[] = {5, 25};
    rs_levels levels = {10, 40};
    rs_levels_widen(&levels, &(rs_view){words, RANKSPLIT_UINT16, 2, 1, 1, 2, NULL});
    assert_near(levels.black, 10, 0);
    rs_levels_widen(&levels, &(rs_view){doubles, RANKSPLIT_DOUBLE, 2, 1, 1, 2, NULL});
    assert_near(levels.black, 5, 0);
    assert_near(levels.white, 40, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_extremes_of_16_bit_frames_are_found_anywhere_in_either_order),
        cmocka_unit_test(missing_and_infinite_entries_are_left_out),
        cmocka_unit_test(later_frames_do_not_narrow_the_levels)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
