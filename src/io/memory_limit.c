#include "io/memory_limit.h"

#include "io/names.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

/* The number after the first line start that matches key, times unit; UINT64_MAX if none. */
static uint64_t read_figure(const char *path, const char *key, uint64_t unit) {
    FILE *file = fopen(path, "r");
    uint64_t figure = UINT64_MAX;
    char line[128];
    while (file && figure == UINT64_MAX && fgets(line, sizeof line, file)) {
        if (strncmp(line, key, strlen(key)) != 0)
            continue;
        const char *digits = line + strlen(key) + strspn(line + strlen(key), " \t");
        if (isdigit((unsigned char)*digits))
            figure = strtoull(digits, NULL, 10) * unit;
    }
    if (file)
        fclose(file);
    return figure;
}

/* Shortens group, a path like /a/b, as it climbs. */
static uint64_t least_on_the_way_up(const char *root, const char *tree, char *group,
                                    const char *name) {
    uint64_t least = UINT64_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        file_path path;
        failure ignored;
        if (!path_format(&path, &ignored, "%s%s%s/%s", root, tree, group, name))
            continue;
        const uint64_t bytes = read_figure(path.text, "", 1);
        least = bytes < least ? bytes : least;
    }
    return least;
}

uint64_t container_memory(const char *membership, const char *root) {
    FILE *file = fopen(membership, "r");
    uint64_t least = UINT64_MAX;
    char line[PATH_MAX];
    while (file && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *version_1 = strstr(line, ":memory:");
        uint64_t bytes = UINT64_MAX;
        if (strncmp(line, "0::", 3) == 0)
            bytes = least_on_the_way_up(root, "", line + 3, "memory.max");
        else if (version_1)
            bytes = least_on_the_way_up(root, "/memory", version_1 + strlen(":memory:"),
                                        "memory.limit_in_bytes");
        least = bytes < least ? bytes : least;
    }
    if (file)
        fclose(file);
    return least;
}

static void lower(memory_limit *limit, uint64_t bytes, const char *origin) {
    if (bytes > 0 && bytes < limit->bytes)
        *limit = (memory_limit){bytes, origin};
}

memory_limit memory_limit_find(uint64_t requested) {
    memory_limit limit = {(uint64_t)1 << 48, "the address space has"};
    lower(&limit, requested, "--memory-limit allows");
    lower(&limit, read_figure("/proc/meminfo", "MemAvailable:", 1024), "the machine can spare");
    lower(&limit, container_memory("/proc/self/cgroup", "/sys/fs/cgroup"), "the container allows");
    struct rlimit own;
    if (getrlimit(RLIMIT_AS, &own) == 0)
        lower(&limit, own.rlim_cur, "ulimit -v allows");
    if (getrlimit(RLIMIT_DATA, &own) == 0)
        lower(&limit, own.rlim_cur, "ulimit -d allows");
    return limit;
}

typedef struct size_text {
    char text[40];
} size_text;

static size_text describe(double bytes) {
    const char *prefix = "KMGTPE";
    for (bytes /= 1024; bytes >= 1024 && prefix[1]; prefix++)
        bytes /= 1024;
    size_text size;
    snprintf(size.text, sizeof size.text, "%.1f %ciB", bytes, *prefix);
    return size;
}

bool memory_check(memory_limit limit, double need, const char *action, const char *path,
                  const char *way_out, failure *why) {
    if (limit.bytes == 0 || need <= (double)limit.bytes)
        return true;
    const size_text needed = describe(need);
    const size_text allowed = describe((double)limit.bytes);
    return FAIL(why, "cannot %s '%s': that needs %s of memory, but %s %s; %s", action, path,
                needed.text, limit.origin, allowed.text, way_out);
}
