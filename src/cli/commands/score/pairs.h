/* Finds which mask belongs to which true mask. */
#ifndef RANKSPLIT_CLI_COMMANDS_SCORE_PAIRS_H
#define RANKSPLIT_CLI_COMMANDS_SCORE_PAIRS_H

#include "io/names.h"

/* All zero is empty. */
typedef struct mask_pairs {
    name_list masks; /* paths; item i goes with item i of truths */
    name_list truths;
    size_t unmatched; /* true masks that are to be scored, but have no mask */
} mask_pairs;

/* Takes two folders or two images. Free the pairs even if this fails. */
bool mask_pairs_find(const char *masks, const char *truth, mask_pairs *pairs, failure *why);
void mask_pairs_free(mask_pairs *pairs);

#endif
