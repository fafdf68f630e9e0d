#include "io/results/manifest.h"

#include "io/files.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static bool write_name(const char *name, void *stream, failure *why) {
    (void)why;
    if (strcmp(name, MANIFEST_NAME) != 0)
        fwrite(name, 1, strlen(name) + 1, stream);
    return true;
}

bool manifest_write(const char *folder, failure *why) {
    output_file manifest;
    const bool ok = output_open(&manifest, folder, MANIFEST_NAME, why) &&
                    folder_walk(folder, write_name, manifest.stream, why) &&
                    output_close(&manifest, why);
    output_abandon(&manifest);
    return ok;
}

bool manifest_read(const char *folder, name_list *files, failure *why) {
    file_path path;
    if (!path_join(&path, folder, MANIFEST_NAME, why))
        return false;
    FILE *manifest = fopen(path.text, "rb");
    if (!manifest)
        return errno == ENOENT || FAIL_SYSTEM(why, "open", path.text);
    char *name = NULL;
    size_t capacity = 0;
    bool ok = true;
    while (ok && getdelim(&name, &capacity, '\0', manifest) > 0)
        ok = name_list_add(files, name, why);
    ok = ok && (feof(manifest) || FAIL_SYSTEM(why, "read", path.text));
    free(name);
    fclose(manifest);
    name_list_sort(files);
    return ok;
}

bool manifest_covers(const name_list *files, const char *entry) {
    const size_t length = strlen(entry);
    for (size_t i = 0; i < files->count; i++) {
        const char *file = files->items[i];
        if (strncmp(file, entry, length) == 0 && (file[length] == '\0' || file[length] == '/'))
            return true;
    }
    return false;
}
