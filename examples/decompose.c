/* Finds the one wrong entry in a multiplication table. */
#include <ranksplit/ranksplit.h>
#include <stdio.h>

int main(void) {
    enum {
        ROWS = 40,
        COLS = 30
    };
    static double table[ROWS][COLS];
    for (int i = 0; i < ROWS; i++) {
        for (int j = 0; j < COLS; j++) {
            table[i][j] = (i + 20) * (j + 20);
        }
    }
    table[7][3] += 50;

    const ranksplit_matrix matrix = {.struct_size = sizeof matrix,
                                     .data = table,
                                     .type = RANKSPLIT_DOUBLE,
                                     .order = RANKSPLIT_ROW_MAJOR,
                                     .rows = ROWS,
                                     .cols = COLS};
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.tol = 1e-8;

    ranksplit_result *result = NULL;
    ranksplit_message message;
    if (ranksplit_decompose(&matrix, &settings, &result, &message) != RANKSPLIT_OK) {
        fprintf(stderr, "%s\n", message.text);
        return 1;
    }
    double outlier = 0;
    const ranksplit_block entry = {.struct_size = sizeof entry,
                                   .data = &outlier,
                                   .type = RANKSPLIT_DOUBLE,
                                   .first_row = 7,
                                   .first_col = 3,
                                   .rows = 1,
                                   .cols = 1};
    const ranksplit_error error = ranksplit_result_block(result, RANKSPLIT_SPARSE, &entry);
    const ranksplit_info *info = ranksplit_result_info(result);
    printf("%s, rank %d, gap %.0e; the outlier is %.2f\n", ranksplit_status_name(info->status),
           (int)info->rank, info->gap, outlier);
    ranksplit_result_free(result);
    return error != RANKSPLIT_OK;
}
