#include "io/files.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

bool path_exists(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

bool path_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool folder_holds(const char *folder, const char *name) {
    file_path path;
    failure ignored;
    return path_join(&path, folder, name, &ignored) && path_exists(path.text);
}

bool path_is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static bool is_folder_and_no_link(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static bool visit_entries(const char *folder, name_visitor visit, void *context, failure *why) {
    DIR *stream = opendir(folder);
    if (!stream)
        return FAIL_SYSTEM(why, "open the folder", folder);
    bool ok = true;
    while (ok) {
        errno = 0;
        const struct dirent *entry = readdir(stream);
        if (!entry) {
            ok = errno == 0 || FAIL_SYSTEM(why, "read the folder", folder);
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            ok = visit(entry->d_name, context, why);
    }
    closedir(stream);
    return ok;
}

static bool add_name(const char *name, void *list, failure *why) {
    return name_list_add(list, name, why);
}

bool folder_list(const char *folder, name_list *names, failure *why) {
    const bool ok = visit_entries(folder, add_name, names, why);
    name_list_sort(names);
    return ok;
}

typedef struct walk {
    const char *root;
    const char *inner; /* the folder at hand, relative to root */
    name_visitor visit;
    void *context;
} walk;

static bool walk_entry(const char *name, void *context, failure *why) {
    walk below = *(const walk *)context;
    file_path relative;
    file_path full;
    if (!path_join(&relative, below.inner, name, why) ||
        !path_join(&full, below.root, relative.text, why))
        return false;
    below.inner = relative.text;
    return is_folder_and_no_link(full.text) ? visit_entries(full.text, walk_entry, &below, why)
                                            : below.visit(relative.text, below.context, why);
}

bool folder_walk(const char *folder, name_visitor visit, void *context, failure *why) {
    return visit_entries(folder, walk_entry, &(walk){folder, "", visit, context}, why);
}

bool folder_list_deep(const char *folder, name_list *files, failure *why) {
    const bool ok = folder_walk(folder, add_name, files, why);
    name_list_sort(files);
    return ok;
}

bool create_parents(const char *path, failure *why) {
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        file_path parent;
        if (!path_format(&parent, why, "%.*s", (int)(slash - path + 1), path))
            return false;
        if (!path_is_folder(parent.text) && mkdir(parent.text, 0777) != 0 && errno != EEXIST)
            return FAIL_SYSTEM(why, "create the folder", parent.text);
    }
    return true;
}

bool remove_tree(const char *path, failure *why) {
    name_list names = {0};
    file_path inner;
    bool ok = !is_folder_and_no_link(path) || folder_list(path, &names, why);
    for (size_t i = 0; ok && i < names.count; i++)
        ok = path_join(&inner, path, names.items[i], why) && remove_tree(inner.text, why);
    name_list_free(&names);
    return ok && (remove(path) == 0 || errno == ENOENT || FAIL_SYSTEM(why, "remove", path));
}

void remove_from(const char *folder, const char *name) {
    file_path path;
    failure ignored;
    if (path_join(&path, folder, name, &ignored))
        (void)remove(path.text);
}

bool output_open(output_file *file, const char *folder, const char *name, failure *why) {
    file->stream = NULL;
    if (!path_join(&file->path, folder, name, why))
        return false;
    file->stream = fopen(file->path.text, "wbx");
    return file->stream || FAIL_SYSTEM(why, "create", file->path.text);
}

bool output_close(output_file *file, failure *why) {
    const bool written = !ferror(file->stream);
    const bool closed = fclose(file->stream) == 0;
    file->stream = NULL;
    return (written && closed) || FAIL_SYSTEM(why, "write", file->path.text);
}

void output_abandon(output_file *file) {
    if (file->stream)
        fclose(file->stream);
    file->stream = NULL;
}
