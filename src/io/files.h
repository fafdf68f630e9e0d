/* File system calls that say why they failed. */
#ifndef RANKSPLIT_IO_FILES_H
#define RANKSPLIT_IO_FILES_H

#include "io/names.h"

#include <stdio.h>

bool path_exists(const char *path); /* a dangling link does too */
bool path_is_folder(const char *path);
bool folder_holds(const char *folder, const char *name);
bool path_is_file(const char *path); /* a regular one, which can be read twice */

/* Adds the names in a folder, without "." and "..", and sorts the list. */
bool folder_list(const char *folder, name_list *names, failure *why);

typedef bool (*name_visitor)(const char *name, void *context, failure *why);

/* Visits every file below a folder, relative to it, in constant memory. Links count as files. */
bool folder_walk(const char *folder, name_visitor visit, void *context, failure *why);

/* Adds those files, and sorts the list. */
bool folder_list_deep(const char *folder, name_list *files, failure *why);

/* Creates the folders above path, where they are missing. */
bool create_parents(const char *path, failure *why);

/* Removes a file, or a folder with its contents. It follows no link. Absence is success. */
bool remove_tree(const char *path, failure *why);

/* Removes a file, if it is there and can be removed. */
void remove_from(const char *folder, const char *name);

/* A new file. Write to stream without checks: output_close reports any error. */
typedef struct output_file {
    FILE *stream;
    file_path path;
} output_file;

bool output_open(output_file *file, const char *folder, const char *name, failure *why);
bool output_close(output_file *file, failure *why);

/* Closes, if it is open, a file that is given up because of an earlier error. */
void output_abandon(output_file *file);

#endif
