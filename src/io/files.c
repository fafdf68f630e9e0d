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

static bool is_folder_and_no_link(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool folder_list(const char *folder, name_list *names, failure *why) {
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
            ok = name_list_add(names, entry->d_name, why);
    }
    closedir(stream);
    name_list_sort(names);
    return ok;
}

/* Adds the files below root/inner, relative to root. */
static bool add_files(const char *root, const char *inner, name_list *files, failure *why) {
    file_path full;
    file_path relative;
    name_list names = {0};
    bool ok = path_join(&full, root, inner, why) && folder_list(full.text, &names, why);
    for (size_t i = 0; ok && i < names.count; i++)
        ok = path_join(&relative, inner, names.items[i], why) &&
             path_join(&full, root, relative.text, why) &&
             (is_folder_and_no_link(full.text) ? add_files(root, relative.text, files, why)
                                               : name_list_add(files, relative.text, why));
    name_list_free(&names);
    return ok;
}

bool folder_list_deep(const char *folder, name_list *files, failure *why) {
    const bool ok = add_files(folder, "", files, why);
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
