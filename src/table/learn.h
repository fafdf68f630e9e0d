/* Improves loadings on some rows of a table, by expectation and maximisation. */
#ifndef RANKSPLIT_TABLE_LEARN_H
#define RANKSPLIT_TABLE_LEARN_H

#include "src/table/row.h"
#include "src/table/table.h"

/* The rows to learn from, and how long to go on. */
typedef struct rs_course {
    const rs_table *table;
    int64_t count;   /* of the rows, which are those of rs_spread_row */
    uint8_t *states; /* count x cols; learning revises which are rejected */
    int most_steps;  /* it takes more only while the misfit falls fast, as it does without noise */
    bool is_new;     /* the loadings are a first guess, and not fit to judge cells by */
    /* The offsets are held in the span of W, so that they add nothing to the rank. */
    bool ties_offsets;
    double *weights; /* NULL, or count x factors: receives each row's, for the final loadings */
} rs_course;

/* The loadings must be prepared, and are left so. */
ranksplit_error rs_learn(const rs_course *course, rs_loadings *loadings);

#endif
