/* The matrix that is solved: a dataset, less what --roi leaves out. */
#ifndef RANKSPLIT_CLI_PROBLEM_H
#define RANKSPLIT_CLI_PROBLEM_H

#include "io/dataset.h"

#include <ranksplit/ranksplit.h>

ranksplit_type solver_type(sample_type type);

/* The dataset need not have its samples yet. */
ranksplit_matrix problem_matrix(const dataset *data);

#endif
