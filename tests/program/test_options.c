#include "cli/command.h"
#include "cli/run/flags.h"
#include "unit.h"

static bool parse(char *flag, char *value, job_flags *flags) {
    failure why;
    *flags = default_job_flags();
    const bool ok = options_parse(decompose_command.options, (char *[]){flag, value, NULL}, flags,
                                  &flags->inputs, &why);
    name_list_free(&flags->inputs);
    return ok;
}

TEST(each_choice_means_what_the_library_calls_it) {
    job_flags flags;
    const ranksplit_settings *settings = &flags.settings;
    for (int i = 0; i <= RANKSPLIT_SCHEME_PROXIMAL; i++)
        assert_true(parse("--scheme", (char *)ranksplit_scheme_name(i), &flags) &&
                    (int)settings->scheme == i);
    for (int i = 0; i <= RANKSPLIT_SOLVE_KEYFRAMES; i++)
        assert_true(parse("--solve", (char *)ranksplit_solve_name(i), &flags) &&
                    (int)flags.solve == i);
    for (int i = 0; i <= RANKSPLIT_BACKEND_CUDA; i++)
        assert_true(parse("--backend", (char *)ranksplit_backend_name(i), &flags) &&
                    (int)settings->backend == i);
    for (int i = 0; i <= RANKSPLIT_PRECISION_DOUBLE; i++)
        assert_true(parse("--precision", (char *)ranksplit_precision_name(i), &flags) &&
                    (int)settings->precision == i);
    for (int i = 0; i <= RANKSPLIT_ISA_AVX512; i++)
        assert_true(parse("--instruction-set", (char *)ranksplit_instruction_set_name(i), &flags) &&
                    (int)settings->instruction_set == i);
}

TEST(a_frame_range_may_leave_out_its_ends) {
    const struct {
        char *text;
        frame_range range;
    } cases[] = {{"3:9", {3, 9, 1}},
                 {"3:9:2", {3, 9, 2}},
                 {"3:", {3, INT64_MAX, 1}},
                 {":9", {1, 9, 1}},
                 {"::4", {1, INT64_MAX, 4}}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        job_flags flags;
        assert_true(parse("--frames", cases[i].text, &flags));
        assert_memory_equal(&flags.frames, &cases[i].range, sizeof flags.frames);
    }
}

TEST(bad_values_are_refused) {
    char *const cases[][2] = {{"--frames", "0:5"},
                              {"--frames", "5:4"},
                              {"--frames", "1:5:0"},
                              {"--frames", "5"},
                              {"--frames", "1:5:"},
                              {"--frames", "1:99999999999999999999"},
                              {"--resize", "0x4"},
                              {"--resize", "4x"},
                              {"--resize", "99999999999x99999999999"},
                              {"--tol", "0"},
                              {"--tol", "nan"},
                              {"--tol", "1e-3x"},
                              {"--noise", "-1"},
                              {"--noise", "inf"},
                              {"--noise", ""},
                              {"--dual-step", "2"},
                              {"--threads", "4294967297"},
                              {"--max-iter", "1.5"},
                              {"--write", "mask,"},
                              {"--write", "none,mask"},
                              {"--gray=1", NULL},
                              {"--tol", NULL},
                              {"-o", "--force"},
                              {"-o", ""}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        job_flags flags;
        if (parse(cases[i][0], cases[i][1], &flags))
            fail_msg("case %zu, %s, was accepted", i, cases[i][0]);
    }
}

TEST(two_dashes_end_the_flags) {
    job_flags flags = default_job_flags();
    failure why;
    assert_true(options_parse(decompose_command.options,
                              (char *[]){"--output=a=b", "--", "--gray", NULL}, &flags,
                              &flags.inputs, &why));
    assert_string_equal(flags.folder, "a=b");
    assert_string_equal(flags.inputs.items[0], "--gray");
    assert_false(flags.gray);
    name_list_free(&flags.inputs);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_choice_means_what_the_library_calls_it),
        cmocka_unit_test(a_frame_range_may_leave_out_its_ends),
        cmocka_unit_test(bad_values_are_refused), cmocka_unit_test(two_dashes_end_the_flags)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
