#include "io/files.h"
#include "io/memory_limit.h"
#include "unit.h"

#include <stdlib.h>

/* files holds a path and its text in turn, and closes with NULL. The first is the membership. */
static uint64_t limit_among(const char *const *files) {
    char root[] = "/tmp/ranksplit-groups-XXXXXX";
    failure why;
    file_path path;
    assert_non_null(mkdtemp(root));
    for (const char *const *entry = files; *entry; entry += 2) {
        output_file file = {0};
        assert_true(path_join(&path, root, entry[0], &why) && create_parents(path.text, &why) &&
                    output_open(&file, root, entry[0], &why));
        fputs(entry[1], file.stream);
        assert_true(output_close(&file, &why));
    }
    assert_true(path_join(&path, root, files[0], &why));
    const uint64_t limit = container_memory(path.text, root);
    assert_true(remove_tree(root, &why));
    return limit;
}

TEST(the_least_limit_above_the_process_counts) {
    assert_int_equal(
        limit_among((const char *[]){"self", "0::/a/b\n", "a/b/memory.max", "max\n", "a/memory.max",
                                     "5000\n", "memory.max", "7000\n", NULL}),
        5000);
    assert_int_equal(limit_among((const char *[]){"self", "0::/\n", "memory.max", "max\n", NULL}),
                     UINT64_MAX);
}

TEST(what_a_group_holds_counts_but_not_its_cache) {
    assert_int_equal(limit_among((const char *[]){
                         "self", "0::/\n", "memory.max", "9000\n", "memory.high", "8000\n",
                         "memory.current", "5000\n", "memory.stat",
                         "anon 2000\nfile 3000\ninactive_file 1000\nactive_file 500\n", NULL}),
                     4500);
}

TEST(a_version_1_container_sees_its_group_as_the_root) {
    assert_int_equal(limit_among((const char *[]){"self", "5:cpu:/x\n4:memory:/docker/1\n",
                                                  "memory/memory.limit_in_bytes", "9000\n", NULL}),
                     9000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_least_limit_above_the_process_counts),
        cmocka_unit_test(what_a_group_holds_counts_but_not_its_cache),
        cmocka_unit_test(a_version_1_container_sees_its_group_as_the_root)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
