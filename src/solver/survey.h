/* A first look at the matrix. */
#ifndef RANKSPLIT_SOLVER_SURVEY_H
#define RANKSPLIT_SOLVER_SURVEY_H

#include <stdbool.h>

#include "src/base/team.h"
#include "src/base/view.h"

typedef struct rs_survey {
    double scale; /* the power of two that brings the largest magnitude near 1 */
    double norm;  /* Frobenius, of the scaled matrix */
    int64_t missing;
} rs_survey;

/* Of all the team's rows; this member's start at first_row. Refuses an infinity, and names its
 * place. */
ranksplit_error rs_survey_matrix(const rs_view *matrix, int threads, rs_team *team,
                                 int64_t first_row, rs_survey *survey, ranksplit_message *message);

/* The solver works on the tall one of M and M'. Of a square pair it also picks the same one,
 * whichever it is given, so that transposing the input only transposes the result. */
bool rs_should_transpose(const rs_view *matrix);

/* RANKSPLIT_ERROR_INFINITE, with the place of the first infinity, which the matrix must hold. */
ranksplit_error rs_name_infinity(const rs_view *matrix, int64_t first_row,
                                 ranksplit_message *message);

#endif
