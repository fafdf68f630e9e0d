#include "io/results/results_folder.h"

#include "io/files.h"
#include "io/results/journal.h"
#include "io/results/manifest.h"
#include "io/results/results_swap.h"
#include "io/results/sync.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define WORK_NAME ".ranksplit-partial"

enum {
    MOST_ASIDE = 100 /* results of one kind that are kept aside in a folder */
};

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
           path_join(&folder->killed, folder->work.text, "killed", why) &&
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

/* -1 if the folder holds no partial result. */
static int64_t progress_of(const char *folder) {
    journal found;
    const bool is_known = journal_read(&found, folder);
    journal_close(&found);
    return is_known ? found.head.done : folder_holds(folder, JOURNAL_NAME) ? 0 : -1;
}

/* retired exists from the moment that a result starts to move in. */
static bool clean_up_after_killed_run(const results_folder *folder, bool resumes, failure *why) {
    const char *fresh = folder->fresh.text;
    const char *killed = folder->killed.text;
    if (path_exists(folder->retired.text) && !swap(folder, why))
        return false;
    const bool is_further = resumes && progress_of(fresh) > progress_of(killed);
    if ((is_further || !resumes) && !remove_tree(killed, why))
        return false;
    return is_further ? rename(fresh, killed) == 0 || FAIL_SYSTEM(why, "move", fresh)
                      : remove_tree(fresh, why);
}

static bool name_aside(const results_folder *folder, const char *kind, int number, file_path *path,
                       failure *why) {
    const char *target = folder->target.text;
    char suffix[16] = "";
    if (number > 1)
        snprintf(suffix, sizeof suffix, "-%d", number);
    return path_format(path, why, "%s%c%s%s", target, path_is_folder(target) ? '/' : '.', kind,
                       suffix);
}

/* The latest is the one to go on from. */
static bool find_unfinished(results_folder *folder, failure *why) {
    if (progress_of(folder->target.text) >= 0)
        folder->unfinished = folder->target;
    file_path aside;
    for (int number = 1; number <= MOST_ASIDE; number++) {
        if (!name_aside(folder, "partial", number, &aside, why))
            return false;
        if (progress_of(aside.text) >= 0)
            folder->unfinished = aside;
    }
    const int64_t found = folder->unfinished.text[0] ? progress_of(folder->unfinished.text) : -1;
    if (progress_of(folder->killed.text) > found)
        folder->unfinished = folder->killed;
    return true;
}

static bool check_entries(const char *target, const results_request *request, bool may_replace,
                          const name_list *old_files, failure *why) {
    name_list present = {0};
    bool ok = folder_list(target, &present, why);
    if (ok && !may_replace && present.count > 1) /* one is the work folder */
        ok = FAIL(why,
                  "the folder '%s' is not empty; choose a new one, or add --force to replace "
                  "what ranksplit wrote there%s",
                  target, folder_holds(target, JOURNAL_NAME) ? ", or --resume to complete it" : "");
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
    const bool may_replace =
        request->force || (request->resumes && folder_holds(target, JOURNAL_NAME));
    name_list old_files = {0};
    const bool ok = manifest_read(target, &old_files, why) &&
                    check_entries(target, request, may_replace, &old_files, why) &&
                    check_inputs_survive(target, request->inputs, &old_files, why);
    name_list_free(&old_files);
    return ok;
}

bool results_open(results_folder *folder, const results_request *request, failure *why) {
    *folder = (results_folder){.force = request->force};
    if (!choose_paths(folder, request->path, why) || !lock_work_folder(folder, why) ||
        !clean_up_after_killed_run(folder, request->resumes, why) ||
        (request->resumes && !find_unfinished(folder, why)))
        return false;
    if (folder->target_existed && !check_existing_target(folder->target.text, request, why))
        return false;
    return mkdir(folder->fresh.text, 0777) == 0 ||
           FAIL_SYSTEM(why, "write to the folder", folder->target.text);
}

/* Much may have happened to the target since it was checked. */
static bool can_move_in(const results_folder *folder, failure *why) {
    const char *target = folder->target.text;
    if (!path_is_folder(target))
        return FAIL(why, "'%s' is no longer a folder", target);
    if (!folder->target_existed && !folder->force && folder_holds(target, MANIFEST_NAME))
        return FAIL(why, "another result has appeared in '%s'", target);
    return swap_check(target, folder->fresh.text, why);
}

static bool move_in(results_folder *folder, failure *why) {
    const char *target = folder->target.text;
    if (!path_exists(target))
        return rename(folder->fresh.text, target) == 0 ||
               FAIL_SYSTEM(why, "create the folder", target);
    const bool replaces = folder_holds(target, MANIFEST_NAME);
    return can_move_in(folder, why) && (!replaces || sync_result(folder->fresh.text, why)) &&
           (mkdir(folder->retired.text, 0777) == 0 ||
            FAIL_SYSTEM(why, "write to the folder", target)) &&
           (!replaces || sync_path(folder->work.text, why)) && swap(folder, why);
}

static bool move_aside(results_folder *folder, const char *kind, failure *why) {
    int number = 1;
    while (name_aside(folder, kind, number, &folder->placed, why) &&
           path_exists(folder->placed.text) && number < MOST_ASIDE)
        number++;
    return rename(folder->fresh.text, folder->placed.text) == 0 ||
           FAIL_SYSTEM(why, "create the folder", folder->placed.text);
}

/* What the new result has gone on from is of no more use, once that is safe on the disk. */
static void drop_unfinished(const results_folder *folder) {
    const char *unfinished = folder->unfinished.text;
    failure ignored; /* it only takes room */
    if (*unfinished && strcmp(unfinished, folder->target.text) != 0 &&
        sync_result(folder->placed.text, &ignored))
        (void)remove_result(unfinished, &ignored);
    (void)remove_tree(folder->killed.text, &ignored);
}

bool results_commit(results_folder *folder, failure *why) {
    const char *target = folder->target.text;
    const bool is_partial = folder_holds(folder->fresh.text, JOURNAL_NAME);
    const bool yields =
        is_partial && folder_holds(target, MANIFEST_NAME) && !folder_holds(target, JOURNAL_NAME);
    folder->placed = folder->target;
    failure cause;
    const bool is_listed = manifest_write(folder->fresh.text, &cause);
    if (is_listed && (yields ? move_aside(folder, "partial", &cause) : move_in(folder, &cause))) {
        drop_unfinished(folder);
        return true;
    }
    if (path_exists(folder->retired.text))
        return FAIL(why, "%s; the next run to '%s' puts the new result in place first", cause.text,
                    target);
    failure ignored;
    folder->keeps_fresh = !move_aside(folder, is_partial ? "partial" : "finished", &ignored);
    return FAIL(why, "%s; the new result is kept in '%s'", cause.text,
                folder->keeps_fresh ? folder->fresh.text : folder->placed.text);
}

void results_close(results_folder *folder) {
    if (!folder->is_locked)
        return;
    failure ignored; /* the next run tries again */
    if (!folder->keeps_fresh && !path_exists(folder->retired.text))
        remove_tree(folder->fresh.text, &ignored);
    rmdir(folder->work.text);
    close(folder->lock);
    folder->is_locked = false;
}
