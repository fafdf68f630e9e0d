/* An output folder whose result appears at once. Files are written to a hidden work folder and
 * renamed into place at the end. A partial result never replaces a whole one, and a result that
 * cannot take its place is kept aside. */
#ifndef RANKSPLIT_IO_RESULTS_RESULTS_FOLDER_H
#define RANKSPLIT_IO_RESULTS_RESULTS_FOLDER_H

#include "io/names.h"

typedef struct results_request {
    const char *path;
    bool force;               /* use a folder that is not empty, and replace its earlier result */
    const name_list *entries; /* the files and folders that will be written into it */
    const name_list *inputs;  /* files that must survive */
    bool resumes;             /* looks for a partial result, which it may replace */
} results_request;

/* All zero is closed. */
typedef struct results_folder {
    file_path fresh; /* write here */
    file_path target;
    file_path unfinished; /* empty, or the partial result to go on from; it is only to be read */
    file_path placed;     /* where the result is, once it is committed */
    file_path work;       /* holds fresh, retired, and what a killed run has left */
    file_path retired;
    file_path killed;
    bool force;
    bool target_existed;
    bool keeps_fresh; /* it could not be moved, but has work that must not be lost */
    bool is_locked;
    int lock; /* a descriptor of work, so that two runs cannot share it */
} results_folder;

/* Call before the long work: it finds all that stands in the way. Close even if this fails. */
bool results_open(results_folder *folder, const results_request *request, failure *why);

/* The result is partial if it holds a journal. A failure says where the files are. */
bool results_commit(results_folder *folder, failure *why);

/* Discards whatever was not committed. */
void results_close(results_folder *folder);

#endif
