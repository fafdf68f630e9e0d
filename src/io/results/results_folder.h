/* An output folder whose result appears whole or not at all. Files are written to a hidden work
 * folder and renamed into place at the end. */
#ifndef RANKSPLIT_IO_RESULTS_RESULTS_FOLDER_H
#define RANKSPLIT_IO_RESULTS_RESULTS_FOLDER_H

#include "io/names.h"

typedef struct results_request {
    const char *path;
    bool force;               /* use a folder that is not empty, and replace its earlier result */
    const name_list *entries; /* the files and folders that will be written into it */
    const name_list *inputs;  /* files that must survive */
} results_request;

/* All zero is closed. */
typedef struct results_folder {
    file_path fresh; /* write here */
    file_path target;
    file_path work; /* holds fresh and retired */
    file_path retired;
    bool target_existed;
    bool is_locked;
    int lock; /* a descriptor of work, so that two runs cannot share it */
} results_folder;

/* Call before the long work: it finds all that stands in the way. Close even if this fails. */
bool results_open(results_folder *folder, const results_request *request, failure *why);

bool results_commit(results_folder *folder, failure *why);

/* Discards whatever was not committed. */
void results_close(results_folder *folder);

#endif
