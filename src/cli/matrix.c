#include "cli/matrix.h"

ranksplit_type library_type(sample_type type) {
    static const ranksplit_type types[] = {[SAMPLE_UINT8] = RANKSPLIT_UINT8,
                                           [SAMPLE_UINT16] = RANKSPLIT_UINT16,
                                           [SAMPLE_FLOAT] = RANKSPLIT_FLOAT,
                                           [SAMPLE_DOUBLE] = RANKSPLIT_DOUBLE};
    return types[type];
}

sample_type program_type(ranksplit_type type) {
    sample_type found = SAMPLE_UINT8;
    while (found < SAMPLE_DOUBLE && library_type(found) != type)
        found++;
    return found;
}

ranksplit_matrix dataset_matrix(const dataset *data) {
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .data = data->samples.bytes,
                              .type = library_type(data->type),
                              .order =
                                  data->column_major ? RANKSPLIT_COLUMN_MAJOR : RANKSPLIT_ROW_MAJOR,
                              .rows = data->rows,
                              .cols = data->cols};
}
