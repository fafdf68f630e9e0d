#include "cli/problem.h"

#include "cli/parts.h"

#include <math.h>
#include <omp.h>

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

double problem_memory_beside_solver(const dataset *data) {
    const double program = 24 << 20; /* code, stacks and the buffers of BLAS */
    return program + dataset_memory(data);
}

double problem_memory(const dataset *data, const ranksplit_settings *settings) {
    const ranksplit_matrix shape = problem_matrix(data);
    uint64_t solving = 0;
    /* Sizes that the solver refuses get its own message later, if they fit in memory. */
    (void)ranksplit_memory_need(&shape, settings, 0, &solving);
    const double frames_per_painter = 8;
    const double painters = data->is_frames ? omp_get_max_threads() * frames_per_painter *
                                                  (double)frame_bytes(data->frame)
                                            : 0;
    const double factors = (double)solving / 4; /* what the result keeps, roughly */
    return problem_memory_beside_solver(data) +
           fmax((double)solving, factors + slab_memory(data) + painters);
}
