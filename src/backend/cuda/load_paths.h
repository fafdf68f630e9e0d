/* Where the files of this process lie. */
#ifndef RANKSPLIT_BACKEND_CUDA_LOAD_PATHS_H
#define RANKSPLIT_BACKEND_CUDA_LOAD_PATHS_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct rs_path {
    char text[PATH_MAX];
} rs_path;

/* The file that is mapped at an address. On failure the path is empty. */
bool rs_path_of_code(uintptr_t address, rs_path *path);

/* `name`, taken from the folder that holds `file`. Fails if there is no such file. */
bool rs_path_beside(const rs_path *file, const char *name, rs_path *path);

#endif
