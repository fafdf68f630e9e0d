#include "io/results/results_swap.h"

#include "io/files.h"
#include "io/results/manifest.h"
#include "io/results/sync.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static bool move(const char *name, const char *from, const char *to, failure *why) {
    file_path old_path;
    file_path new_path;
    if (!path_join(&old_path, from, name, why) || !path_join(&new_path, to, name, why))
        return false;
    if (path_exists(new_path.text))
        return FAIL(why, "'%s' is in the way of '%s'; move it", new_path.text, old_path.text);
    return create_parents(new_path.text, why) &&
           (rename(old_path.text, new_path.text) == 0 || FAIL_SYSTEM(why, "move", old_path.text));
}

/* For a name that the earlier result does not have. */
static bool check_free(const char *target, const char *name, failure *why) {
    return !folder_holds(target, name) ||
           FAIL(why, "ranksplit did not write '%s/%s' and will not replace it", target, name);
}

bool swap_check(const char *target, const char *fresh, failure *why) {
    name_list old_files = {0};
    name_list new_files = {0};
    bool ok = manifest_read(target, &old_files, why) && manifest_read(fresh, &new_files, why);
    for (size_t i = 0; ok && i < new_files.count; i++) {
        const char *name = new_files.items[i];
        ok = name_list_contains(&old_files, name) || check_free(target, name, why);
    }
    name_list entries = {0};
    ok = ok && folder_list(fresh, &entries, why);
    for (size_t i = 0; ok && i < entries.count; i++) {
        const char *name = entries.items[i];
        ok = strcmp(name, MANIFEST_NAME) == 0 || manifest_covers(&old_files, name) ||
             check_free(target, name, why);
    }
    name_list_free(&entries);
    name_list_free(&old_files);
    name_list_free(&new_files);
    return ok;
}

/* The manifest goes last, so its place shows how far a swap has come. */
static bool move_result(const char *from, const char *to, failure *why) {
    name_list files = {0};
    name_list entries = {0};
    bool ok = manifest_read(from, &files, why) && folder_list(from, &entries, why);
    for (size_t i = 0; ok && i < entries.count; i++)
        if (manifest_covers(&files, entries.items[i]))
            ok = move(entries.items[i], from, to, why);
    name_list_free(&files);
    name_list_free(&entries);
    return ok && move(MANIFEST_NAME, from, to, why);
}

/* The user may have put files into the earlier result's folders. */
static bool return_foreign_files(const char *retired, const char *target, failure *why) {
    name_list ours = {0};
    name_list all = {0};
    bool ok = manifest_read(retired, &ours, why) && folder_list_deep(retired, &all, why);
    for (size_t i = 0; ok && i < all.count; i++)
        if (!name_list_contains(&ours, all.items[i]) && strcmp(all.items[i], MANIFEST_NAME) != 0)
            ok = move(all.items[i], retired, target, why);
    name_list_free(&ours);
    name_list_free(&all);
    return ok;
}

bool swap_results(const char *target, const char *fresh, const char *retired, failure *why) {
    if (folder_holds(fresh, MANIFEST_NAME)) {
        if (folder_holds(target, MANIFEST_NAME) && !move_result(target, retired, why))
            return false;
        if (!move_result(fresh, target, why))
            return false;
    }
    if (folder_holds(retired, MANIFEST_NAME) &&
        !(return_foreign_files(retired, target, why) && sync_path(target, why)))
        return false;
    return remove_tree(retired, why);
}

bool remove_result(const char *folder, failure *why) {
    name_list files = {0};
    name_list entries = {0};
    file_path path;
    bool ok = manifest_read(folder, &files, why) && name_list_add(&files, MANIFEST_NAME, why) &&
              folder_list(folder, &entries, why);
    for (size_t i = 0; ok && i < files.count; i++)
        /* A list that leads out of its folder is not one of ours. */
        ok = strstr(files.items[i], "../") ||
             (path_join(&path, folder, files.items[i], why) &&
              (unlink(path.text) == 0 || errno == ENOENT || FAIL_SYSTEM(why, "remove", path.text)));
    for (size_t i = 0; ok && i < entries.count; i++)
        if (path_join(&path, folder, entries.items[i], why))
            rmdir(path.text);
    rmdir(folder);
    name_list_free(&files);
    name_list_free(&entries);
    return ok;
}
