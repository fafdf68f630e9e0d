/* The program's data in the library's terms. */
#ifndef RANKSPLIT_CLI_MATRIX_H
#define RANKSPLIT_CLI_MATRIX_H

#include "io/dataset.h"

#include <ranksplit/ranksplit.h>

ranksplit_type library_type(sample_type type);
sample_type program_type(ranksplit_type type);

/* The dataset need not have its samples yet. */
ranksplit_matrix dataset_matrix(const dataset *data);

#endif
