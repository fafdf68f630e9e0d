#include "io/results/sync.h"

#include "io/files.h"
#include "io/results/manifest.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h> /* syncfs needs _GNU_SOURCE, which the build sets for this file */

enum {
    MOST_SINGLE_FILES = 200 /* beyond them, one sync of the whole file system is the faster */
};

static bool sync_by(int (*call)(int), const char *path, failure *why) {
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return FAIL_SYSTEM(why, "open", path);
    /* Some file systems have no such thing, and should still work. */
    const bool ok = call(descriptor) == 0 || errno == EINVAL || errno == ENOSYS ||
                    errno == ENOTSUP || FAIL_SYSTEM(why, "write", path);
    close(descriptor);
    return ok;
}

bool sync_path(const char *path, failure *why) {
    return sync_by(fsync, path, why);
}

static bool sync_each(const char *folder, const name_list *names, failure *why) {
    file_path path;
    for (size_t i = 0; i < names->count; i++)
        if (!path_join(&path, folder, names->items[i], why) || !sync_path(path.text, why))
            return false;
    return true;
}

bool sync_result(const char *folder, failure *why) {
    name_list files = {0};
    name_list entries = {0};
    const bool ok = manifest_read(folder, &files, why) &&
                    (files.count > MOST_SINGLE_FILES
                         ? sync_by(syncfs, folder, why)
                         : sync_each(folder, &files, why) && folder_list(folder, &entries, why) &&
                               sync_each(folder, &entries, why) && sync_path(folder, why));
    name_list_free(&files);
    name_list_free(&entries);
    return ok;
}
