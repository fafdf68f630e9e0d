#include "io/results/results_folder.h"

#include "io/files.h"
#include "io/results/manifest.h"
#include "io/results/results_swap.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define WORK_NAME ".ranksplit-partial"

/* A new target is built beside its place. An existing one may be a mount point, or have a parent
 * that is not ours to write, so there the work folder goes inside. */
static bool choose_paths(results_folder *folder, const char *path, failure *why) {
    size_t length = strlen(path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    if (!path_format(&folder->target, why, "%.*s", (int)length, path))
        return false;
    const char *target = folder->target.text;
    const char *name = path_file_name(target);
    if (!create_parents(target, why))
        return false;
    folder->target_existed = path_exists(target);
    if (folder->target_existed && !path_is_folder(target))
        return FAIL(why, "'%s' is not a folder; give -o the name of a new folder", target);
    const bool ok = folder->target_existed ? path_join(&folder->work, target, WORK_NAME, why)
                                           : path_format(&folder->work, why, "%.*s.%s" WORK_NAME,
                                                         (int)(name - target), target, name);
    return ok && path_join(&folder->fresh, folder->work.text, "new", why) &&
           path_join(&folder->retired, folder->work.text, "old", why);
}

static bool lock_work_folder(results_folder *folder, failure *why) {
    if (mkdir(folder->work.text, 0777) != 0 && errno != EEXIST)
        return FAIL_SYSTEM(why, "write to the folder", folder->target.text);
    folder->lock = open(folder->work.text, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (folder->lock < 0)
        return FAIL_SYSTEM(why, "open", folder->work.text);
    /* Any other error means a file system without locks, which should still work. */
    if (flock(folder->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(folder->lock);
        return FAIL(why, "another ranksplit is writing to '%s'; wait, or choose another folder",
                    folder->target.text);
    }
    folder->is_locked = true;
    return true;
}

static bool swap(const results_folder *folder, failure *why) {
    return swap_results(folder->target.text, folder->fresh.text, folder->retired.text, why);
}

/* retired exists from the moment that a complete result starts to move in. */
static bool clean_up_after_killed_run(const results_folder *folder, failure *why) {
    return (!path_exists(folder->retired.text) || swap(folder, why)) &&
           remove_tree(folder->fresh.text, why);
}

static bool check_entries(const char *target, const results_request *request,
                          const name_list *old_files, failure *why) {
    name_list present = {0};
    bool ok = folder_list(target, &present, why);
    if (ok && !request->force && present.count > 1) /* one is the work folder */
        ok = FAIL(why,
                  "the folder '%s' is not empty; choose a new one, or add --force to replace "
                  "what ranksplit wrote there",
                  target);
    for (size_t i = 0; ok && i < request->entries->count; i++) {
        const char *entry = request->entries->items[i];
        if (name_list_contains(&present, entry) && !manifest_covers(old_files, entry))
            ok = FAIL(why,
                      "'%s/%s' is not part of an earlier result, so --force does not replace it; "
                      "move it away, or choose another folder",
                      target, entry);
    }
    name_list_free(&present);
    return ok;
}

static bool check_inputs_survive(const char *target, const name_list *inputs,
                                 const name_list *old_files, failure *why) {
    file_path root;
    file_path file;
    if (!realpath(target, root.text))
        return FAIL_SYSTEM(why, "open", target);
    const size_t length = strlen(root.text);
    for (size_t i = 0; i < inputs->count; i++)
        if (realpath(inputs->items[i], file.text) && strncmp(file.text, root.text, length) == 0 &&
            file.text[length] == '/' && name_list_contains(old_files, file.text + length + 1))
            return FAIL(why,
                        "the input '%s' is part of the result that --force would replace; choose "
                        "another output folder",
                        inputs->items[i]);
    return true;
}

static bool check_existing_target(const char *target, const results_request *request,
                                  failure *why) {
    name_list old_files = {0};
    const bool ok = manifest_read(target, &old_files, why) &&
                    check_entries(target, request, &old_files, why) &&
                    check_inputs_survive(target, request->inputs, &old_files, why);
    name_list_free(&old_files);
    return ok;
}

bool results_open(results_folder *folder, const results_request *request, failure *why) {
    *folder = (results_folder){0};
    if (!choose_paths(folder, request->path, why) || !lock_work_folder(folder, why) ||
        !clean_up_after_killed_run(folder, why))
        return false;
    if (folder->target_existed && !check_existing_target(folder->target.text, request, why))
        return false;
    return mkdir(folder->fresh.text, 0777) == 0 ||
           FAIL_SYSTEM(why, "write to the folder", folder->target.text);
}

bool results_commit(results_folder *folder, failure *why) {
    if (!manifest_write(folder->fresh.text, why))
        return false;
    if (!folder->target_existed)
        return rename(folder->fresh.text, folder->target.text) == 0 ||
               FAIL_SYSTEM(why, "create the folder", folder->target.text);
    if (!swap_check(folder->target.text, folder->fresh.text, why))
        return false;
    if (mkdir(folder->retired.text, 0777) != 0)
        return FAIL_SYSTEM(why, "write to the folder", folder->target.text);
    return swap(folder, why);
}

void results_close(results_folder *folder) {
    if (!folder->is_locked)
        return;
    failure ignored; /* the next run tries again */
    if (rmdir(folder->work.text) != 0 && !path_exists(folder->retired.text))
        remove_tree(folder->work.text, &ignored);
    close(folder->lock);
    folder->is_locked = false;
}
