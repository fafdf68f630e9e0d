#include "cli/problem.h"

ranksplit_type solver_type(sample_type type) {
    static const ranksplit_type types[] = {[SAMPLE_UINT8] = RANKSPLIT_UINT8,
                                           [SAMPLE_UINT16] = RANKSPLIT_UINT16,
                                           [SAMPLE_FLOAT] = RANKSPLIT_FLOAT,
                                           [SAMPLE_DOUBLE] = RANKSPLIT_DOUBLE};
    return types[type];
}

ranksplit_matrix problem_matrix(const dataset *data) {
    return (ranksplit_matrix){
        .struct_size = sizeof(ranksplit_matrix),
        .data = data->roi.inside ? data->samples_inside.bytes : data->samples.bytes,
        .type = solver_type(data->type),
        .order = data->column_major ? RANKSPLIT_COLUMN_MAJOR : RANKSPLIT_ROW_MAJOR,
        .rows = dataset_solved_rows(data),
        .cols = data->cols};
}
