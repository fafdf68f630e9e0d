#include "src/backend/cuda/load_paths.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* dladdr could name the file relative to a working directory that has since changed; the kernel's
 * list of mappings cannot. */
bool rs_path_of_code(uintptr_t address, rs_path *path) {
    path->text[0] = '\0';
    FILE *maps = fopen("/proc/self/maps", "re");
    if (maps == NULL) {
        return false;
    }
    char *line = NULL;
    size_t room = 0;
    while (path->text[0] == '\0' && getline(&line, &room, maps) > 0) {
        char *dash = NULL;
        const uintmax_t start = strtoumax(line, &dash, 16);
        const char *file = strchr(line, '/');
        if (file != NULL && start <= address && address < strtoumax(dash + 1, NULL, 16) &&
            strlen(file) < sizeof path->text) {
            (void)snprintf(path->text, sizeof path->text, "%.*s", (int)strcspn(file, "\n"), file);
        }
    }
    free(line);
    (void)fclose(maps);
    return path->text[0] != '\0';
}

bool rs_path_beside(const rs_path *file, const char *name, rs_path *path) {
    const int folder_length = (int)(strrchr(file->text, '/') - file->text);
    const int length =
        snprintf(path->text, sizeof path->text, "%.*s/%s", folder_length, file->text, name);
    return length < (int)sizeof path->text && access(path->text, F_OK) == 0;
}
