/* model.npz: the arrays of a library model, and what the program knows of its input beside them. */
#ifndef RANKSPLIT_CLI_OUTPUT_MODEL_FILE_H
#define RANKSPLIT_CLI_OUTPUT_MODEL_FILE_H

#include "cli/output/levels.h"

#include <ranksplit/model.h>

/* All zero is empty, and so is each field but the model where the file lacks it. */
typedef struct saved_model {
    ranksplit_model *model;
    level_range levels;
    double *column_scales;
    name_list column_names;
} saved_model;

/* data is what the model was made from; its samples are not read. levels are for frames. */
bool model_file_write(const char *folder, const ranksplit_model *model, const dataset *data,
                      level_range levels, failure *why);

/* Free it even if this fails. */
bool model_file_read(const char *path, memory_limit limit, saved_model *out, failure *why);

void saved_model_free(saved_model *self);

#endif
