/* A table is refused by name, or is whole and can be written. The first byte picks the flags. */
#include "io/table/stream.h"
#include "target.h"

#include <math.h>
#include <string.h>

const sample_file samples[] = {
    SAMPLE("\0Title\n\nid,a,\"b \"\"x\"\"\"\nr,1.5,NA\r\ns,-2e3,\"1,234.5\"\n"),
    SAMPLE("\0sep=;\n;2019;2020\n\xE9;1.234,5;\xA0 7\n;;\nb;3;4;\n"),
    SAMPLE("\0\xFF\xFE"
           "1\0\t\0"
           "2\0\n\0"
           "3\0\t\0"
           "4\0"),
    SAMPLE("\0# a b\n 1  2 x\n3\t4 y\n"),
    {0}};

/* In pieces, the reading ends too, and all pieces are as wide as the first. */
static void read_in_pieces(FILE *file, const matrix_request *request) {
    table_stream stream = {file, "t.csv", request, .piece_bytes = 16};
    name_list warnings = {0};
    failure why = {""};
    int64_t cols = 0;
    for (bool ok = true; ok && !table_stream_ended(&stream);) {
        table piece;
        ok = table_stream_next(&stream, &piece, &warnings, &why);
        cols = cols > 0 ? cols : piece.cols;
        REQUIRE(ok ? piece.cols == cols : strstr(why.text, "'t.csv'") != NULL);
        REQUIRE(!ok || (int64_t)piece.labels.rows.count == piece.rows * piece.labels.label_columns);
        buffer_free(&piece.values);
        table_labels_free(&piece.labels);
    }
    buffer_free(&stream.bytes);
    name_list_free(&warnings);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (size < 2)
        return 0;
    const int flags = bytes[0];
    const matrix_request request = {.header = (header_choice)((flags & 3) % 3),
                                    .label_columns = {flags & 4, flags & 4 ? flags >> 6 : 0},
                                    .skipped_lines = {flags & 8, flags & 8 ? 1 : 0},
                                    .delimiter = flags & 16 ? ' ' : '\0',
                                    .decimal = flags & 32 ? ',' : '\0'};
    FILE *file = open_bytes(bytes + 1, size - 1);
    table found;
    name_list warnings = {0};
    failure why = {""};
    if (table_read(file, "t.csv", &request, &found, &warnings, &why)) {
        const double *values = (const double *)found.values.bytes;
        const table_labels *labels = &found.labels;
        REQUIRE(!why.text[0] && found.rows > 0 && found.cols > 0);
        REQUIRE(found.rows * found.cols <= (int64_t)size);
        REQUIRE((int64_t)labels->rows.count == found.rows * labels->label_columns);
        REQUIRE(labels->columns.count == 0 || (int64_t)labels->columns.count == found.cols);
        for (int64_t k = 0; k < found.rows * found.cols; k++)
            REQUIRE(!isinf(values[k]));
        FILE *sink = fopen("/dev/null", "w");
        REQUIRE(sink);
        table_write_header(sink, labels);
        table_write_row(sink, labels, found.rows - 1, values, found.cols);
        fclose(sink);
    } else {
        REQUIRE(strstr(why.text, "'t.csv'"));
    }
    buffer_free(&found.values);
    table_labels_free(&found.labels);
    name_list_free(&warnings);
    rewind(file);
    read_in_pieces(file, &request);
    fclose(file);
    return 0;
}
