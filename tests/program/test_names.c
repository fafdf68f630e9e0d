#include "io/names.h"
#include "unit.h"

#include <string.h>

TEST(numbers_sort_by_value) {
    const char *const sorted[] = {"1",
                                  "a",
                                  "frame",
                                  "frame02",
                                  "frame2",
                                  "frame2b",
                                  "Frame3",
                                  "frame10",
                                  "frame99999999999999999999998",
                                  "frame99999999999999999999999",
                                  "g1"};
    const size_t count = sizeof sorted / sizeof *sorted;
    name_list list = {0};
    failure why;
    for (size_t i = 0; i < count; i++)
        assert_true(name_list_add(&list, sorted[i * 7 % count], &why));
    name_list_sort(&list);
    for (size_t i = 0; i < count; i++) {
        assert_string_equal(list.items[i], sorted[i]);
        assert_true(name_list_contains(&list, sorted[i]));
    }
    assert_false(name_list_contains(&list, "frame3"));
    name_list_free(&list);
}

TEST(the_natural_order_is_a_total_order) {
    uint64_t seed = 1;
    for (int trial = 0; trial < 50000; trial++) {
        char names[3][5] = {""};
        for (int n = 0; n < 3; n++)
            for (int i = random_below(&seed, 5); i-- > 0;)
                names[n][i] = "0019aA._"[random_below(&seed, 8)];
        const int order = natural_compare(names[0], names[1]);
        const bool reverse_is_greater = natural_compare(names[1], names[0]) > 0;
        assert_int_equal(order < 0, reverse_is_greater);
        assert_int_equal(order == 0, strcmp(names[0], names[1]) == 0);
        if (order < 0 && natural_compare(names[1], names[2]) < 0)
            assert_true(natural_compare(names[0], names[2]) < 0);
    }
}

TEST(the_ending_belongs_to_the_file_name) {
    assert_string_equal(path_ending("a.b/c.d.PNG"), ".PNG");
    assert_string_equal(path_ending("a.b/c"), "");
    assert_string_equal(path_ending("a/.png"), "");
}

TEST(a_path_is_never_cut_short) {
    file_path path;
    failure why;
    assert_false(path_format(&path, &why, "%*s", PATH_MAX, "x"));
    assert_non_null(strstr(why.text, "too long"));
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_sort_by_value),
                                       cmocka_unit_test(the_natural_order_is_a_total_order),
                                       cmocka_unit_test(the_ending_belongs_to_the_file_name),
                                       cmocka_unit_test(a_path_is_never_cut_short)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
