/* File names: lists of them, their parts and their order. */
#ifndef RANKSPLIT_IO_NAMES_H
#define RANKSPLIT_IO_NAMES_H

#include "io/failure.h"

#include <limits.h>
#include <stddef.h>

/* Owns its strings. All zero is an empty list. */
typedef struct name_list {
    char **items;
    size_t count;
    size_t capacity;
} name_list;

bool name_list_add(name_list *list, const char *name, failure *why);
bool name_list_add_format(name_list *list, failure *why, const char *format, ...) PRINTF_LIKE(3, 4);
/* Appends the other list's names, and leaves it empty. */
bool name_list_move(name_list *list, name_list *other, failure *why);
void name_list_sort(name_list *list);                             /* in natural order */
bool name_list_contains(const name_list *list, const char *name); /* the list must be sorted */
void name_list_free(name_list *list);

/* Like strcmp, but frame2 comes before frame10, and case only breaks ties. */
int natural_compare(const char *left, const char *right);

typedef struct file_path {
    char text[PATH_MAX];
} file_path;

bool path_format(file_path *path, failure *why, const char *format, ...) PRINTF_LIKE(3, 4);

/* folder/name, or name alone if folder is empty. */
bool path_join(file_path *path, const char *folder, const char *name, failure *why);

/* Both point into path: "a/b.png" gives "b.png" and ".png". No ending gives "". */
const char *path_file_name(const char *path);
const char *path_ending(const char *path);

/* endings closes with NULL. Case is ignored. */
bool path_has_ending(const char *path, const char *const *endings);

#endif
