/* Improves loadings on some rows of a table, by expectation and maximisation. */
#ifndef RANKSPLIT_TABLE_LEARN_H
#define RANKSPLIT_TABLE_LEARN_H

#include "src/table/row.h"
#include "src/table/table.h"

typedef struct rs_course {
    const rs_table *table;
    int64_t count;   /* of the rows, which are those of rs_spread_row */
    uint8_t *states; /* count x cols; learning revises which are rejected */
    int most_steps;  /* it takes more only while the misfit falls fast, as it does without noise */
    bool is_new;     /* the loadings are a first guess, and not fit to judge cells by */
    bool ties_offsets;
    double *weights; /* NULL, or count x factors: receives each row's, for the final loadings */
} rs_course;

/* The loadings come and go prepared. */
ranksplit_error rs_learn(const rs_course *course, rs_loadings *loadings);

#endif
