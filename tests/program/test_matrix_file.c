#include "io/files.h"
#include "io/matrix_file.h"
#include "io/table/stream.h"
#include "unit.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_SIDE = 6
};

static char folder[] = "/tmp/ranksplit-matrix-XXXXXX";

static labelled_matrix round_trip(const char *name, const double *values, array_shape shape,
                                  const table_labels *labels, const matrix_request *request) {
    failure why = {""};
    file_path path;
    name_list warnings = {0};
    labelled_matrix back = {0};
    if (!matrix_write(folder, name, values, shape, labels, &why) ||
        !path_join(&path, folder, name, &why) ||
        !matrix_read(path.text, request, &back, &warnings, &why) || !remove_tree(path.text, &why))
        fail_msg("%s", why.text);
    name_list_free(&warnings);
    return back;
}

static void add_labels(name_list *list, int64_t count, uint64_t *seed) {
    static const char *const pieces[] = {"a", " ", ",", ";", "\"", "\n", "\t", "|", "é", "1", "\r"};
    failure why;
    for (int64_t i = 0; i < count; i++) {
        const char *first = pieces[random_below(seed, 11)];
        assert_true(
            name_list_add_format(list, &why, "x%s%sy", first, pieces[random_below(seed, 11)]));
    }
}

static void assert_same_names(const name_list *found, const name_list *expected) {
    assert_int_equal(found->count, expected->count);
    for (size_t i = 0; i < found->count; i++)
        assert_string_equal(found->items[i], expected->items[i]);
}

TEST(a_written_table_reads_back_without_flags) {
    uint64_t seed = 7;
    for (int trial = 0; trial < 400; trial++) {
        const int64_t rows = 2 + random_below(&seed, MAX_SIDE - 1);
        const int64_t cols = 2 + random_below(&seed, MAX_SIDE - 1);
        double values[MAX_SIDE * MAX_SIDE] = {0};
        for (int64_t k = 0; k < rows * cols; k++)
            values[k] =
                k >= cols && random_below(&seed, 9) == 0
                    ? NAN
                    : ldexp(random_below(&seed, 2001) - 1000, random_below(&seed, 200) - 100);
        table_labels labels = {.label_columns = trial % 3};
        add_labels(&labels.rows, rows * labels.label_columns, &seed);
        add_labels(&labels.corner, trial % 2 * labels.label_columns, &seed);
        add_labels(&labels.columns, trial % 2 * cols, &seed);

        labelled_matrix back = round_trip("t.csv", values, (array_shape){2, {rows, cols}}, &labels,
                                          &(matrix_request){0});
        assert_true(back.is_table && back.rows == rows && back.cols == cols);
        for (int64_t k = 0; k < rows * cols; k++)
            assert_true(isnan(values[k])
                            ? isnan(back.values[k])
                            : fabs(back.values[k] - values[k]) <= 1e-14 * fabs(values[k]));
        assert_same_names(&back.labels.rows, &labels.rows);
        assert_same_names(&back.labels.corner, &labels.corner);
        assert_same_names(&back.labels.columns, &labels.columns);
        matrix_free(&back);
        table_labels_free(&labels);
    }
}

TEST(a_vector_reads_as_one_column) {
    const double values[] = {1.5, -2, 3e300};
    for (int i = 0; i < 2; i++) {
        labelled_matrix back = round_trip(i ? "v.csv" : "v.npy", values, (array_shape){1, {3}},
                                          NULL, &(matrix_request){0});
        assert_true(back.rows == 3 && back.cols == 1 && back.is_table == i);
        assert_memory_equal(back.values, values, sizeof values);
        matrix_free(&back);
    }
}

TEST(a_later_piece_settles_the_decimal_mark_and_warns_of_empty_rows) {
    char text[] = "a;b\n1;2\n3;5\n4;9\n7;1\n;\n2;2\n1,234;5\n";
    for (size_t size = 10; size <= sizeof text; size++) {
        table_stream stream = {fmemopen(text, strlen(text), "rb"), "t.csv", &(matrix_request){0},
                               .piece_bytes = size};
        name_list warnings = {0};
        failure why;
        double last = NAN;
        while (!table_stream_ended(&stream)) {
            table piece;
            assert_true(table_stream_next(&stream, &piece, &warnings, &why));
            last = piece.rows > 0 ? ((double *)piece.values.bytes)[2 * piece.rows - 2] : last;
            buffer_free(&piece.values);
            table_labels_free(&piece.labels);
        }
        assert_near(last, 1.234, 0);
        assert_true(warnings.count == 1 && strstr(warnings.items[0], "1 row of empty cells"));
        name_list_free(&warnings);
        buffer_free(&stream.bytes);
        fclose(stream.file);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_written_table_reads_back_without_flags),
        cmocka_unit_test(a_vector_reads_as_one_column),
        cmocka_unit_test(a_later_piece_settles_the_decimal_mark_and_warns_of_empty_rows)};
    if (!mkdtemp(folder))
        return 1;
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    failure why;
    return failed || !remove_tree(folder, &why);
}
