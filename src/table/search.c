/* The search starts at the number of components that stand out of the noise, and walks up and then
 * down from there. More factors must be clearly better to be taken. */
#include "src/table/search.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/table/components.h"
#include "src/table/learn.h"
#include "src/table/vectors.h"

enum {
    LEAST_STEPS = 2,
    TRIAL_STEPS = 12,
    FINAL_STEPS = 40
};

/* A table above this many multiplications a step gets fewer steps and trials. It can spare them:
 * with more cells to a factor, the start is closer and EM converges faster. */
static const double ample_work = 2e7;

typedef struct search {
    const rs_table *table;
    const rs_held_out *held;
    const rs_start *start;
    uint8_t *states; /* of the rows that are searched on */
    bool ties_offsets;
} search;

void rs_choice_close(rs_choice *choice) {
    rs_loadings_close(&choice->loadings);
    free(choice->losses);
    *choice = (rs_choice){0};
}

static double step_work(const search *s, int64_t rows, int64_t factors) {
    return (double)rows * (double)s->table->cols * (double)(factors + 8);
}

static rs_course plan_course(const search *s, int64_t factors, int steps) {
    const double share = fmin(1, ample_work / step_work(s, s->held->rows, factors));
    return (rs_course){.table = s->table,
                       .count = s->held->rows,
                       .states = s->states,
                       .most_steps = (int)fmax(LEAST_STEPS, share * steps),
                       .ties_offsets = s->ties_offsets};
}

/* Copies the start's states of so many rows. `states` may be the start's own. */
static void pick_states(const search *s, int64_t count, uint8_t *states) {
    const int64_t cols = s->table->cols;
    for (int64_t place = 0; place < count; place++) {
        memmove(states + place * cols,
                s->start->states + rs_spread_row(s->table, count, place) * cols, cols);
    }
}

static ranksplit_error open_loadings(const search *s, int64_t factors, rs_choice *trial) {
    rs_loadings_close(&trial->loadings);
    RS_TRY(trial->is_refitted ? rs_first_loadings(s->start, s->table, factors, &trial->loadings)
                              : rs_convex_loadings(s->start, s->table, &trial->loadings));
    bool is_tied = false;
    if (s->ties_offsets) {
        RS_TRY(rs_tie_offsets(&trial->loadings, INFINITY, &is_tied));
    }
    return rs_loadings_prepare(&trial->loadings);
}

static ranksplit_error test_fold(const search *s, int fold, rs_choice *trial) {
    const rs_table *table = s->table;
    const rs_held_out *held = s->held;
    const rs_loadings *loadings = &trial->loadings;
    const int64_t factors = loadings->factors;
    pick_states(s, held->rows, s->states);
    for (int64_t at = held->starts[fold]; at < held->starts[fold + 1]; at++) {
        s->states[held->cells[at].place * table->cols + held->cells[at].col] = RS_ABSENT;
    }
    rs_course course = plan_course(s, factors, TRIAL_STEPS);
    course.is_new = trial->is_refitted;
    course.most_steps = trial->is_refitted ? course.most_steps : 0;
    course.weights = rs_allocate(held->rows, factors, sizeof(double));
    const ranksplit_error error =
        course.weights != NULL ? rs_learn(&course, &trial->loadings) : RANKSPLIT_ERROR_MEMORY;
    for (int64_t at = held->starts[fold]; at < held->starts[fold + 1] && !error; at++) {
        const rs_held_cell *cell = &held->cells[at];
        const int64_t j = cell->col;
        const double fit = rs_inner(loadings->by_column + j * factors,
                                    course.weights + cell->place * factors, factors);
        const double predicted =
            (loadings->offsets[j] - table->centres[j] + fit * loadings->noise[j]) /
            table->scales[j];
        trial->losses[at] = rs_held_out_loss(table, cell->value - predicted);
    }
    free(course.weights);
    return error;
}

static ranksplit_error run_trial(const search *s, int64_t factors, bool is_refitted,
                                 rs_choice *trial) {
    *trial = (rs_choice){.is_refitted = is_refitted,
                         .losses = rs_allocate(s->held->count, 1, sizeof(double))};
    if (trial->losses == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    for (int fold = 0; fold < s->held->folds; fold++) {
        RS_TRY(open_loadings(s, factors, trial));
        RS_TRY(test_fold(s, fold, trial));
    }
    return RANKSPLIT_OK;
}

/* Replaces the best so far if the trial wins. The convex solve has seen all folds but the first. */
static ranksplit_error challenge(const search *s, int64_t factors, bool is_refitted,
                                 rs_choice *best, bool *has_won) {
    rs_choice trial;
    const ranksplit_error error = run_trial(s, factors, is_refitted, &trial);
    const int64_t count = is_refitted ? s->held->count : s->held->starts[1];
    *has_won =
        error == RANKSPLIT_OK && (is_refitted && factors < best->loadings.factors
                                      ? !rs_is_clearly_lower(best->losses, trial.losses, count)
                                      : rs_is_clearly_lower(trial.losses, best->losses, count));
    if (*has_won) {
        const rs_choice beaten = *best;
        *best = trial;
        trial = beaten;
    }
    rs_choice_close(&trial);
    return error;
}

/* Tries ever more factors if direction is 1, or ever fewer if it is -1, until a trial loses.
 * Upwards, where trials are cheap, it takes two losses in a row. */
static ranksplit_error walk(const search *s, int direction, int64_t most, rs_choice *best) {
    int64_t factors = best->loadings.factors;
    const int patience = direction > 0 && step_work(s, s->held->rows, factors) < ample_work ? 2 : 1;
    for (int losses = 0; losses < patience && factors != (direction > 0 ? most : 0);) {
        factors =
            rs_min(direction > 0 ? factors + 1 + factors / 4 : factors - 1 - factors / 8, most);
        bool has_won = false;
        RS_TRY(challenge(s, factors, true, best, &has_won));
        losses = has_won ? 0 : losses + 1;
    }
    return RANKSPLIT_OK;
}

static ranksplit_error choose_factors(const search *s, rs_choice *best) {
    const rs_table *table = s->table;
    const int64_t most =
        rs_max(0, rs_min(s->start->width, rs_min(table->cols - 1, s->held->rows - 2)));
    const int64_t guess = rs_min(rs_count_standing(s->start, s->held->rows, table->cols), most);
    RS_TRY(run_trial(s, guess, true, best));
    /* What the solve has shrunk or missed can stand out of weak noise too, but far less. */
    const int64_t before_gap = rs_count_before_gap(s->start, guess);
    bool has_won = false;
    if (before_gap < guess) {
        RS_TRY(challenge(s, before_gap, true, best, &has_won));
    }
    const int64_t origin = best->loadings.factors;
    RS_TRY(walk(s, 1, most, best));
    if (best->loadings.factors == origin) {
        RS_TRY(walk(s, -1, most, best));
    }
    return ranksplit_result_info(s->start->solve)->rank > 0 &&
                   rs_is_clearly_lower(s->start->losses, best->losses, s->held->starts[1])
               ? challenge(s, 0, false, best, &has_won)
               : RANKSPLIT_OK;
}

/* How many rows the last fit takes. More would add nothing that shows in L, except to the totals of
 * rare counts. */
static int64_t final_rows(const search *s) {
    return s->table->holds_counts ? s->table->rows : rs_min(s->table->rows, 8 * s->held->rows);
}

static ranksplit_error fit_all_cells(const search *s, rs_loadings *loadings) {
    pick_states(s, s->held->rows, s->states);
    rs_course course = plan_course(s, loadings->factors, FINAL_STEPS);
    RS_TRY(rs_learn(&course, loadings));
    if (course.count == s->table->rows) {
        return RANKSPLIT_OK;
    }
    course.count = final_rows(s);
    course.states = s->start->states;
    pick_states(s, course.count, course.states);
    course.most_steps = 1;
    return rs_learn(&course, loadings);
}

/* Offsets that lie in the factors' span but for their own error are put there, so that data of rank
 * r gets an L of rank r. That error has a square of about (cols - factors) / rows. */
static ranksplit_error settle_rank(const search *s, rs_choice *choice) {
    rs_loadings *loadings = &choice->loadings;
    const double chance = (double)(s->table->cols - loadings->factors + 4) / (double)final_rows(s);
    bool is_tied = s->ties_offsets;
    if (!is_tied && !s->table->holds_counts) { /* A tie would change the total of the counts. */
        RS_TRY(rs_tie_offsets(loadings, 3 * chance, &is_tied));
    }
    choice->rank = loadings->factors + !is_tied;
    return rs_loadings_prepare(loadings);
}

static ranksplit_error choose(search *s, int64_t rank, rs_choice *choice) {
    if (ranksplit_result_info(s->start->solve)->status == RANKSPLIT_INTERRUPTED) {
        RS_TRY(run_trial(s, 0, false, choice));
    } else if (rank > 0) {
        s->ties_offsets = rank < rs_min(s->table->rows, s->table->cols);
        RS_TRY(run_trial(s, s->ties_offsets ? rank : rank - 1, true, choice));
    } else {
        RS_TRY(choose_factors(s, choice));
    }
    if (choice->is_refitted) {
        RS_TRY(fit_all_cells(s, &choice->loadings));
    }
    RS_TRY(settle_rank(s, choice));
    choice->rank = rank > 0 && choice->is_refitted ? rank : choice->rank;
    return RANKSPLIT_OK;
}

ranksplit_error rs_choose_loadings(const rs_table *table, const rs_held_out *held,
                                   const rs_start *start, int64_t rank, rs_choice *choice) {
    *choice = (rs_choice){0};
    search s = {table, held, start, .states = rs_allocate(held->rows, table->cols, 1)};
    const ranksplit_error error =
        s.states != NULL ? choose(&s, rank, choice) : RANKSPLIT_ERROR_MEMORY;
    free(s.states);
    return error;
}
