/* From the caller's matrix and settings to a scaled, tall problem with its weights. */
#include <math.h>
#include <omp.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/solver/arguments.h"
#include "src/solver/choose.h"
#include "src/solver/driver.h"
#include "src/solver/gpu.h"
#include "src/solver/noise.h"
#include "src/solver/survey.h"

static ranksplit_error set_weights(const ranksplit_settings *settings, ranksplit_result *result) {
    ranksplit_info *info = &result->info;
    rs_problem *problem = &result->problem;
    rs_objective *objective = &problem->objective;
    const double rows = (double)problem->all_rows;
    const double cols = (double)problem->matrix.cols;
    const double noise_norm = sqrt(rows) + sqrt(cols); /* spectral, of noise with sigma = 1 */

    info->noise = settings->noise;
    if (settings->noise_weight > 0) {
        info->noise = 0.5 / settings->noise_weight / noise_norm;
    } else if (settings->noise == RANKSPLIT_ESTIMATE_NOISE) {
        RS_TRY(rs_estimate_noise(problem, &info->noise));
        info->noise /= objective->scale;
        info->noise_was_estimated = 1;
    }
    info->noise_weight = settings->noise_weight > 0 ? settings->noise_weight
                         : info->noise > 0          ? 0.5 / info->noise / noise_norm
                                                    : INFINITY;
    info->sparse_weight =
        settings->sparse_weight > 0 ? settings->sparse_weight : 1 / sqrt(fmax(rows, cols));
    objective->sparse_weight = info->sparse_weight;
    objective->noise_width = info->noise * objective->scale * noise_norm;
    /* In exact PCP, S = M - L also holds the error of L. */
    objective->negligible =
        info->noise > 0 ? 0 : 10 * settings->tol * problem->norm / sqrt(rows * cols);
    return RANKSPLIT_OK;
}

/* Orients and scales the matrix. */
static ranksplit_error pose_problem(const rs_view *matrix, const ranksplit_settings *settings,
                                    rs_team *team, ranksplit_result *result,
                                    ranksplit_message *message) {
    rs_problem *problem = &result->problem;
    result->transposed = team == NULL && rs_should_transpose(matrix);
    *problem = rs_outline_problem(result->transposed ? rs_transposed(*matrix) : *matrix, settings);
    problem->team = team;
    result->is_share = team != NULL;
    if (team != NULL) {
        team->fingerprint = rs_digest_settings(settings) + (double)matrix->cols;
    }
    rs_team_values rows;
    RS_TRY(rs_team_compare(team, (double)problem->matrix.rows, &rows));
    problem->all_rows = (int64_t)rows.total;
    problem->first_row = (int64_t)rows.before;

    rs_survey survey;
    RS_TRY(rs_survey_matrix(matrix, problem->threads, team, problem->first_row, &survey, message));
    problem->objective.scale = survey.scale;
    problem->norm = survey.norm;
    problem->observed = problem->all_rows * problem->matrix.cols - survey.missing;
    result->info = (ranksplit_info){.nonneg = settings->nonneg != 0,
                                    .rows = matrix->rows,
                                    .cols = matrix->cols,
                                    .missing = survey.missing,
                                    .threads = problem->threads,
                                    .scheme = settings->scheme};
    return RANKSPLIT_OK;
}

static ranksplit_error solve(const ranksplit_matrix *matrix, const ranksplit_settings *settings,
                             rs_team *team, ranksplit_result *result, ranksplit_message *message) {
    const double start = omp_get_wtime();
    rs_view view;
    RS_TRY(rs_take_matrix(matrix, &view, message));
    RS_TRY(pose_problem(&view, settings, team, result, message));
    const rs_backend *backend = NULL;
    RS_TRY(rs_choose_backend(settings, result, &backend, message));

    if (team != NULL && result->info.backend == RANKSPLIT_BACKEND_REFERENCE) {
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "the reference back end needs all rows in one process");
    }

    /* BLAS's own threads would fight OpenMP's, which only the reference does not use. */
    const int blas_threads = rs_set_blas_threads(1);
    ranksplit_error error = set_weights(settings, result);
    if (error == RANKSPLIT_OK) {
        const bool threaded = rs_plain_backend(settings) != NULL && view.rows * view.cols > 1 << 16;
        rs_set_blas_threads(threaded ? result->problem.threads : 1);
        error = rs_run_admm(backend, settings, start, result, message);
    }
    rs_set_blas_threads(blas_threads);
    result->problem.team = NULL;
    result->info.seconds = omp_get_wtime() - start;
    return error;
}

ranksplit_error ranksplit_decompose(const ranksplit_matrix *matrix,
                                    const ranksplit_settings *settings, ranksplit_result **result,
                                    ranksplit_message *message) {
    rs_say(message, "%s", "");
    if (result == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT, "the place for the result is NULL");
    }
    *result = NULL;
    ranksplit_settings checked;
    RS_TRY(rs_take_settings(settings, &checked, message));
    rs_team joined;
    rs_team *team = checked.team != NULL ? &joined : NULL;
    if (team != NULL) {
        RS_TRY(rs_take_team(checked.team, team, message));
    }
    ranksplit_gpu own_gpu = {0};
    checked.gpu = checked.gpu != NULL ? checked.gpu : &own_gpu;
    ranksplit_result *solved = rs_allocate_zeros(1, 1, sizeof *solved);
    const ranksplit_error error =
        rs_team_close(team, solved != NULL ? solve(matrix, &checked, team, solved, message)
                                           : RANKSPLIT_ERROR_MEMORY);
    rs_gpu_close(&own_gpu);
    if (error == RANKSPLIT_OK) {
        *result = solved;
        return RANKSPLIT_OK;
    }
    ranksplit_result_free(solved);
    if (message != NULL && message->text[0] == '\0') {
        rs_say(message, "%s, in the solve", ranksplit_error_text(error));
    }
    return error;
}
