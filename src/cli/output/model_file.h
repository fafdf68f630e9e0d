/* model.npz: the arrays of a library model. */
#ifndef RANKSPLIT_CLI_OUTPUT_MODEL_FILE_H
#define RANKSPLIT_CLI_OUTPUT_MODEL_FILE_H

#include "io/memory_limit.h"

#include <ranksplit/model.h>

bool model_file_write(const char *folder, const ranksplit_model *model, failure *why);

/* Adds all of its arrays to a digest. */
uint64_t digest_of_model(uint64_t before, const ranksplit_model *model);

bool model_file_read(const char *path, memory_limit limit, ranksplit_model **model, failure *why);

#endif
