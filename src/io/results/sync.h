/* Forces files to the disk, so that a power cut cannot take them once an earlier result is gone. */
#ifndef RANKSPLIT_IO_RESULTS_SYNC_H
#define RANKSPLIT_IO_RESULTS_SYNC_H

#include "io/failure.h"

/* One file, or the names in one folder. */
bool sync_path(const char *path, failure *why);

/* A folder with all that its manifest lists. */
bool sync_result(const char *folder, failure *why);

#endif
