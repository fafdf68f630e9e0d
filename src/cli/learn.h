/* Makes the model of a solved dataset; for frames, that is the refinement stage. */
#ifndef RANKSPLIT_CLI_LEARN_H
#define RANKSPLIT_CLI_LEARN_H

#include "io/dataset.h"

#include <ranksplit/model.h>

/* previous is the model of the window before, or NULL. */
bool learn_model(const dataset *data, const ranksplit_result *result, bool refine,
                 const ranksplit_model *previous, ranksplit_model **model, failure *why);

/* Lists the frames that learn_model reads, at most RANKSPLIT_MOST_MODEL_FRAMES, and counts them. */
int64_t frames_to_learn_from(const dataset *data, bool refine, int64_t *picked);

/* The bytes that making and using one take, and those that one keeps, at most. */
double learning_memory(const dataset *data, bool refine);
double model_memory(const dataset *data, bool refine);

#endif
