/* The public calls. A refit centres and scales the table (table.c), holds cells out (held_out.c),
 * solves the convex problem (start.c), chooses and fits the loadings (search.c), and then splits
 * every row by them (split.c). */
#include "src/table/refit.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/base/structs.h"
#include "src/solver/arguments.h"
#include "src/solver/survey.h"
#include "src/table/search.h"
#include "src/table/spectrum.h"

/* Of the medians' error. A smaller gain is not worth a model, even where it is no chance. */
static const double useful_error = 0.97;

static const ranksplit_refit_settings defaults = {.struct_size = sizeof defaults};

void ranksplit_default_refit_settings(ranksplit_refit_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

typedef struct stages {
    rs_table table;
    rs_held_out held;
    rs_start start;
    rs_choice choice;
} stages;

static double mean_error(const rs_table *table, double losses, int64_t count) {
    return count > 0 ? rs_error_of_loss(table, losses / (double)count) : NAN;
}

static void report_errors(const stages *s, ranksplit_refit_info *info) {
    const rs_table *table = &s->table;
    double losses = 0;
    double median_losses = 0;
    double convex_losses = 0;
    int64_t convex_count = 0;
    for (int64_t at = 0; at < s->held.count; at++) {
        const rs_held_cell *cell = &s->held.cells[at];
        if (s->start.states[cell->row * table->cols + cell->col] != RS_KEPT) {
            continue;
        }
        info->held_out++;
        losses += s->choice.losses[at];
        median_losses += rs_held_out_loss(table, cell->value);
        if (at < s->held.starts[1]) {
            convex_losses += s->start.losses[at];
            convex_count++;
        }
    }
    info->error = mean_error(table, losses, info->held_out);
    info->median_error = mean_error(table, median_losses, info->held_out);
    info->convex_error = mean_error(table, convex_losses, convex_count);
    info->has_structure =
        s->choice.loadings.factors > 0 && info->error < useful_error * info->median_error;
}

/* Each row is judged afresh, as a new one would be. */
static ranksplit_error judge_rows(const stages *s, ranksplit_refit *refit) {
    const rs_table *table = &s->table;
    const int64_t width = s->choice.loadings.factors + 1;
    const rs_rows_task task = {table->samples, .found_states = s->start.states,
                               .designs = rs_allocate(table->rows, width, sizeof(double))};
    refit->root = rs_allocate(width, width, sizeof(double));
    ranksplit_error error = task.designs != NULL && refit->root != NULL
                                ? rs_split_rows(&s->choice.loadings, &task, table->threads)
                                : RANKSPLIT_ERROR_MEMORY;
    if (error == RANKSPLIT_OK) {
        error = rs_design_root(task.designs, table->rows, width, refit->root);
    }
    free(task.designs);
    return error;
}

static void hand_over(stages *s, ranksplit_refit *refit) {
    const rs_table *table = &s->table;
    ranksplit_refit_info *info = &refit->info;
    *info = (ranksplit_refit_info){.solve = ranksplit_result_info(s->start.solve),
                                   .rows = table->rows,
                                   .cols = table->cols,
                                   .missing = table->missing,
                                   .rank = s->choice.rank,
                                   .is_refitted = s->choice.is_refitted};
    for (int64_t at = 0; at < table->rows * table->cols; at++) {
        info->flagged += s->start.states[at] == RS_REJECTED;
    }
    report_errors(s, info);
    double *levels = s->start.misfits; /* They have served, and their room is the right size. */
    memcpy(levels, s->choice.loadings.noise, table->cols * sizeof *levels);
    info->noise = rs_select_median(levels, table->cols);

    refit->loadings = s->choice.loadings;
    refit->solve = s->start.solve;
    refit->states = s->start.states;
    s->choice.loadings = (rs_loadings){0};
    s->start.solve = NULL;
    s->start.states = NULL;
}

/* The solve runs beside a scaled copy of the table and a byte for each cell. */
double rs_refit_bytes(int64_t rows, int64_t cols) {
    return (double)rows * (double)cols * (sizeof(double) + 1);
}

static ranksplit_error reserve_memory(const rs_view *matrix, ranksplit_settings *solver,
                                      ranksplit_message *message) {
    const uint64_t bytes = (uint64_t)rs_refit_bytes(matrix->rows, matrix->cols);
    if (solver->memory_limit > 0 && solver->memory_limit <= bytes) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY,
                       "the refit needs %.1f MiB of memory beside its solve, but the limit leaves "
                       "%.1f MiB",
                       (double)bytes / 0x1p20, (double)solver->memory_limit / 0x1p20);
    }
    solver->memory_limit -= solver->memory_limit > 0 ? bytes : 0;
    return RANKSPLIT_OK;
}

static ranksplit_error run_stages(stages *s, const rs_view *matrix, int64_t rank,
                                  ranksplit_settings solver, ranksplit_refit *refit,
                                  ranksplit_message *message) {
    refit->threads = solver.threads > 0 ? solver.threads : ranksplit_default_threads();
    RS_TRY(reserve_memory(matrix, &solver, message));
    RS_TRY(rs_table_open(&s->table, matrix, refit->threads, message));
    RS_TRY(rs_hold_out(&s->table, &s->held));
    RS_TRY(rs_start_open(&s->start, &s->table, &s->held, &solver, rank, message));
    RS_TRY(rs_choose_loadings(&s->table, &s->held, &s->start, rank, &s->choice));
    RS_TRY(judge_rows(s, refit));
    if (rank == 0) {
        RS_TRY(rs_discount_idle(&s->choice.loadings, refit->root, matrix->rows, &s->choice.rank));
    }
    hand_over(s, refit);
    return RANKSPLIT_OK;
}

static ranksplit_error take_settings(const ranksplit_refit_settings *given, const rs_view *matrix,
                                     int64_t *rank, ranksplit_settings *solver,
                                     ranksplit_message *message) {
    ranksplit_refit_settings settings = defaults;
    if (given != NULL) {
        RS_TRY(rs_take_struct("ranksplit_refit_settings", given,
                              offsetof(ranksplit_refit_settings, solver) + sizeof(void *),
                              &settings, sizeof settings, message));
    }
    const int64_t most = rs_min(matrix->rows, matrix->cols);
    RS_REQUIRE(settings.rank >= 0 && settings.rank <= most,
               "the rank is %lld, but a table of %lld x %lld allows 1 to %lld; lower it, or leave "
               "it out to have it chosen",
               (long long)settings.rank, (long long)matrix->rows, (long long)matrix->cols,
               (long long)most);
    *rank = settings.rank;
    RS_TRY(rs_take_settings(settings.solver, solver, message));
    RS_REQUIRE(!solver->nonneg && solver->team == NULL,
               "a refit takes neither nonneg nor a team; ranksplit_decompose does");
    solver->start = NULL; /* It would be in the data's units. */
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_refit_table(const ranksplit_matrix *table,
                                      const ranksplit_refit_settings *settings,
                                      ranksplit_refit **refit, ranksplit_message *message) {
    const double started = omp_get_wtime();
    rs_say(message, "%s", "");
    RS_REQUIRE(refit != NULL, "the place for the refit is NULL");
    *refit = NULL;
    rs_view matrix;
    RS_TRY(rs_take_matrix(table, &matrix, message));
    int64_t rank = 0;
    ranksplit_settings solver;
    RS_TRY(take_settings(settings, &matrix, &rank, &solver, message));

    ranksplit_refit *made = rs_allocate_zeros(1, 1, sizeof *made);
    stages s = {0};
    const int blas_threads = rs_set_blas_threads(1); /* Its own would fight OpenMP's. */
    const ranksplit_error error = made != NULL
                                      ? run_stages(&s, &matrix, rank, solver, made, message)
                                      : RANKSPLIT_ERROR_MEMORY;
    rs_set_blas_threads(blas_threads);
    rs_choice_close(&s.choice);
    rs_start_close(&s.start);
    free(s.held.cells);
    rs_table_close(&s.table);
    if (error == RANKSPLIT_OK) {
        made->info.seconds = omp_get_wtime() - started;
        *refit = made;
        return RANKSPLIT_OK;
    }
    ranksplit_refit_free(made);
    if (message != NULL && message->text[0] == '\0') {
        rs_say(message, "%s, in the refit", ranksplit_error_text(error));
    }
    return error;
}

const ranksplit_refit_info *ranksplit_refit_get_info(const ranksplit_refit *refit) {
    return refit != NULL ? &refit->info : NULL;
}

static bool holds_infinity(const rs_view *matrix) {
    for (int64_t i = 0; i < matrix->rows && !rs_is_whole(matrix->type); i++) {
        for (int64_t j = 0; j < matrix->cols; j++) {
            if (isinf(rs_view_entry(matrix, i, j))) {
                return true;
            }
        }
    }
    return false;
}

ranksplit_error ranksplit_refit_split(const ranksplit_refit *refit, const ranksplit_matrix *rows,
                                      const ranksplit_row_parts *parts,
                                      ranksplit_message *message) {
    RS_REQUIRE(refit != NULL, "the refit is NULL");
    rs_view matrix;
    RS_TRY(rs_take_matrix(rows, &matrix, message));
    RS_REQUIRE(matrix.cols == refit->info.cols,
               "the rows have %lld columns, but the refit is of a table with %lld",
               (long long)matrix.cols, (long long)refit->info.cols);
    ranksplit_row_parts p = {0};
    RS_TRY(rs_take_struct("ranksplit_row_parts", parts,
                          RS_SIZE_THROUGH(ranksplit_row_parts, row_scores), &p, sizeof p, message));
    if (holds_infinity(&matrix)) {
        return rs_name_infinity(&matrix, 0, message);
    }
    const rs_rows_task task = {
        rs_transposed(matrix), RANKSPLIT_DOUBLE,          p.low_rank, p.sparse, p.noise, p.filled,
        p.cell_scores,         .row_scores = p.row_scores};
    const ranksplit_error error = rs_split_rows(&refit->loadings, &task, refit->threads);
    return error == RANKSPLIT_OK ? error : RS_FAIL(message, error, "out of memory for a row's fit");
}

void ranksplit_refit_free(ranksplit_refit *refit) {
    if (refit != NULL) {
        rs_loadings_close(&refit->loadings);
        ranksplit_result_free(refit->solve);
        free(refit->states);
        free(refit->root);
        free(refit);
    }
}
