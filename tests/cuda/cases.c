#include "cases.h"

#include <stdlib.h>
#include <string.h>

#include "src/solver/arguments.h"
#include "src/solver/choose.h"
#include "src/solver/gpu.h"

static double uniform(uint64_t *seed) {
    return random_below(seed, 2001) / 1000.0 - 1;
}

static double grey_level(const recipe *how, int64_t i, int64_t j, uint64_t *seed) {
    double level = 45;
    for (int k = 1; k < how->rank; k++) {
        level += 90 / sqrt(how->rank) * sin((double)((i + 1) * (i + k) * k % 1009)) *
                 cos((double)((j + 2) * (j + k) * k % 997));
    }
    level += 3 * uniform(seed);
    return random_below(seed, 20) == 0 ? random_below(seed, 256) : fmin(fmax(level, 0), 255);
}

ranksplit_matrix make_matrix(recipe how) {
    static char *data;
    const bool by_rows = how.order == RANKSPLIT_ROW_MAJOR;
    const int64_t stride = (by_rows ? how.cols : how.rows) + 3;
    const int64_t entries = stride * (by_rows ? how.rows : how.cols);
    const int64_t bytes = entries * (int64_t)rs_type_size(how.type);
    free(data);
    data = malloc(bytes + entries);
    assert_non_null(data);
    memset(data, 0x7F, bytes + entries);
    uint8_t *marks = (uint8_t *)data + bytes;
    uint64_t seed = (uint64_t)(how.rows * 1000 + how.cols);
    for (int64_t j = 0; j < how.cols; j++) {
        for (int64_t i = 0; i < how.rows; i++) {
            const int64_t at = by_rows ? i * stride + j : j * stride + i;
            const double level = how.rank > 0 ? grey_level(&how, i, j, &seed) : 0;
            const bool missing = how.missing && random_below(&seed, 10) == 0;
            const bool marked = missing && (rs_is_whole(how.type) || (i + j) % 2 == 0);
            marks[at] = marked ? (uint8_t)(1 + i % 255) : 0;
            const double value = missing && !marked ? NAN : level * (how.unit > 0 ? how.unit : 1);
            if (how.type == RANKSPLIT_UINT8) {
                ((uint8_t *)data)[at] = (uint8_t)level;
            } else if (how.type == RANKSPLIT_UINT16) {
                ((uint16_t *)data)[at] = (uint16_t)(1.5 * level);
            } else if (how.type == RANKSPLIT_FLOAT) {
                ((float *)data)[at] = (float)value;
            } else {
                ((double *)data)[at] = value;
            }
        }
    }
    return (ranksplit_matrix){
        sizeof(ranksplit_matrix),  data, how.type, how.order, how.rows, how.cols, stride,
        how.missing ? marks : NULL};
}

ranksplit_settings cuda_settings(ranksplit_precision precision) {
    ranksplit_settings settings;
    ranksplit_default_settings(&settings, sizeof settings);
    settings.backend = RANKSPLIT_BACKEND_CUDA;
    settings.precision = precision;
    settings.noise = 2;
    settings.threads = 1;
    return settings;
}

ranksplit_result *solved(const ranksplit_matrix *matrix, const ranksplit_settings *settings) {
    ranksplit_result *result = NULL;
    ranksplit_message message;
    if (ranksplit_decompose(matrix, settings, &result, &message) != RANKSPLIT_OK) {
        fail_msg("%s", message.text);
    }
    return result;
}

ranksplit_result *solved_on(ranksplit_backend backend, const ranksplit_matrix *matrix,
                            ranksplit_settings settings) {
    settings.backend = backend;
    return solved(matrix, &settings);
}

ranksplit_gpu *opened_gpu(const ranksplit_settings *settings) {
    ranksplit_gpu *gpu = NULL;
    assert_int_equal(ranksplit_gpu_create(NULL, NULL, &gpu, NULL), RANKSPLIT_OK);
    const rs_prospect prospect = {.problem.device = settings->device,
                                  .turn = settings->team ? settings->team->place_on_machine : 0};
    ranksplit_message message;
    if (rs_gpu_open(gpu, &prospect, &message) != RANKSPLIT_OK) {
        fail_msg("%s", message.text);
    }
    return gpu;
}

void give_host_steps_up_to(int64_t width, int64_t cols, ranksplit_gpu *gpu) {
    rs_rates *rates = &gpu->opened->card.rates;
    rates->double_flops = INFINITY;
    rates->call_seconds = 0;
    rates->column_seconds = width > 0 ? 1e-10 : 0;
    while (width > 0 && !rs_host_steps_faster(rates, cols, width, 1)) {
        rates->column_seconds *= 1.001;
    }
}

ranksplit_result *solved_with_host_up_to(int64_t width, const ranksplit_matrix *matrix,
                                         ranksplit_settings settings) {
    settings.gpu = opened_gpu(&settings);
    give_host_steps_up_to(width, matrix->rows < matrix->cols ? matrix->rows : matrix->cols,
                          settings.gpu);
    ranksplit_result *result = solved(matrix, &settings);
    ranksplit_gpu_free(settings.gpu);
    return result;
}

static double *low_rank(const ranksplit_result *result, int64_t first_row, int64_t rows) {
    const int64_t cols = ranksplit_result_info(result)->cols;
    double *values = malloc(rows * cols * sizeof(double));
    const ranksplit_block block = {sizeof block,           values,       RANKSPLIT_DOUBLE,
                                   .first_row = first_row, .rows = rows, .cols = cols};
    assert_int_equal(ranksplit_result_block(result, RANKSPLIT_LOW_RANK, &block), RANKSPLIT_OK);
    return values;
}

double low_rank_distance(const ranksplit_result *result, const ranksplit_result *expected,
                         int64_t first_row) {
    const ranksplit_info *info = ranksplit_result_info(result);
    double *ours = low_rank(result, 0, info->rows);
    double *theirs = low_rank(expected, first_row, info->rows);
    double distance = 0;
    double norm = 0;
    for (int64_t i = 0; i < info->rows * info->cols; i++) {
        distance = hypot(distance, ours[i] - theirs[i]);
        norm = hypot(norm, theirs[i]);
    }
    free(ours);
    free(theirs);
    return distance == 0 ? 0 : distance / norm;
}

/* The least limit in which the problem fits, either whole or at all. */
static double least_limit(rs_problem problem, const ranksplit_gpu *gpu, bool whole) {
    problem.gpu = gpu->opened;
    double low = 0;
    double high = 0x1p30;
    while (high - low > 256) {
        problem.device_memory_limit = (low + high) / 2;
        rs_fit fit;
        const bool fits = gpu->module->fit(&problem, &fit, NULL) == RANKSPLIT_OK;
        *(fits && (fit.is_whole || !whole) ? &high : &low) = problem.device_memory_limit;
    }
    return high;
}

void squeeze(const ranksplit_matrix *matrix, ranksplit_settings *settings, double share) {
    rs_view view;
    assert_int_equal(rs_take_matrix(matrix, &view, NULL), RANKSPLIT_OK);
    const rs_problem problem =
        rs_outline_problem(view.rows < view.cols ? rs_transposed(view) : view, settings);
    ranksplit_gpu *gpu = opened_gpu(settings);
    /* The solve must then fit wherever its steps run. cuSOLVER's workspace is the difference. */
    const double whole = least_limit(problem, gpu, true);
    give_host_steps_up_to(0, problem.matrix.cols, gpu);
    const double least = least_limit(problem, gpu, false);
    ranksplit_gpu_free(gpu);
    assert_true(least < whole);
    settings->device_memory_limit = (uint64_t)(least + share * (whole - least));
}
