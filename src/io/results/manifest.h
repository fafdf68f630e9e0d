/* The list of the files that ranksplit wrote into a folder: their relative paths, each closed by a
 * zero byte. Nothing that is not listed is ever replaced or deleted. */
#ifndef RANKSPLIT_IO_RESULTS_MANIFEST_H
#define RANKSPLIT_IO_RESULTS_MANIFEST_H

#include "io/names.h"

#define MANIFEST_NAME ".ranksplit-files"

/* Lists all that is in the folder now. */
bool manifest_write(const char *folder, failure *why);

/* Gives a sorted list, which is empty if the folder has no manifest. */
bool manifest_read(const char *folder, name_list *files, failure *why);

/* Whether an entry of the folder itself is a listed file, or a folder with a listed file. */
bool manifest_covers(const name_list *files, const char *entry);

#endif
