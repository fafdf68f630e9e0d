/* Puts a finished result in the place of an earlier one, in a folder that may hold other files. */
#ifndef RANKSPLIT_IO_RESULTS_RESULTS_SWAP_H
#define RANKSPLIT_IO_RESULTS_RESULTS_SWAP_H

#include "io/failure.h"

/* Refuses if a file in fresh would land on one in target that ranksplit did not write. */
bool swap_check(const char *target, const char *fresh, failure *why);

/* Moves target's result to the existing folder retired and fresh's to target, a rename for each
 * top entry, then deletes retired. A second call completes a swap that was cut short. */
bool swap_results(const char *target, const char *fresh, const char *retired, failure *why);

/* Deletes the files that a folder's manifest lists, and the folders that are then empty. */
bool remove_result(const char *folder, failure *why);

#endif
