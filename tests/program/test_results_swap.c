#include "io/files.h"
#include "io/results/manifest.h"
#include "io/results/results_folder.h"
#include "unit.h"

#include <stdlib.h>
#include <unistd.h>

#define OLD "out/.ranksplit-partial/old/"
#define NEW "out/.ranksplit-partial/new/"

static void create_file(const char *path) {
    failure why;
    output_file file;
    assert_true(create_parents(path, &why) && output_open(&file, "", path, &why) &&
                output_close(&file, &why));
}

/* A swap as it is after its first renames. */
static void stage_killed_swap(int renames) {
    static const char *const steps[][2] = {{"out/mask", OLD "mask"},
                                           {"out/report.json", OLD "report.json"},
                                           {"out/" MANIFEST_NAME, OLD MANIFEST_NAME},
                                           {NEW "mask", "out/mask"},
                                           {NEW "report.json", "out/report.json"},
                                           {NEW MANIFEST_NAME, "out/" MANIFEST_NAME}};
    failure why;
    create_file("out/mask/earlier.png");
    create_file("out/report.json");
    assert_true(manifest_write("out", &why));
    create_file("out/mask/notes.txt");
    create_file(NEW "mask/later.png");
    create_file(NEW "report.json");
    assert_true(manifest_write(NEW, &why) && create_parents(OLD, &why));
    for (int i = 0; i < renames; i++)
        assert_int_equal(rename(steps[i][0], steps[i][1]), 0);
}

TEST(the_next_run_completes_a_swap_that_was_killed_at_any_step) {
    static const char *const expected[] = {MANIFEST_NAME, "mask/later.png", "mask/notes.txt",
                                           "report.json"};
    char root[] = "results-swap-XXXXXX";
    failure why;
    assert_true(mkdtemp(root) && chdir(root) == 0);
    for (int renames = 0; renames <= 6; renames++) {
        stage_killed_swap(renames);
        const name_list none = {0};
        results_folder folder;
        assert_true(
            results_open(&folder, &(results_request){"out", true, &none, &none, false}, &why));
        results_close(&folder);

        name_list files = {0};
        assert_true(folder_list_deep("out", &files, &why));
        assert_int_equal(files.count, 4);
        for (size_t i = 0; i < 4; i++)
            assert_string_equal(files.items[i], expected[i]);
        name_list_free(&files);
        assert_true(remove_tree("out", &why));
    }
    assert_true(chdir("..") == 0 && remove_tree(root, &why));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_next_run_completes_a_swap_that_was_killed_at_any_step)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
