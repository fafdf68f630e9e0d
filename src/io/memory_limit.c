#include "io/memory_limit.h"

#include "io/names.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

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

/* The files of one version of control groups. */
typedef struct group_files {
    const char *tree;
    const char *limits[2]; /* above the second, a group is slowed to a crawl */
    const char *usage;
    const char *caches[2]; /* the keys in memory.stat of what the kernel can take back */
} group_files;

static uint64_t group_figure(const char *folder, const char *name, const char *key) {
    file_path path;
    failure ignored;
    return name && path_join(&path, folder, name, &ignored) ? read_figure(path.text, key, 1)
                                                            : UINT64_MAX;
}

static uint64_t or_zero(uint64_t figure) {
    return figure == UINT64_MAX ? 0 : figure;
}

/* At least 1, since 0 is no limit. */
static uint64_t spare_in_group(const char *folder, const group_files *files) {
    const uint64_t hard = group_figure(folder, files->limits[0], "");
    const uint64_t soft = group_figure(folder, files->limits[1], "");
    const uint64_t limit = hard < soft ? hard : soft;
    if (limit == UINT64_MAX)
        return limit;
    const uint64_t usage = or_zero(group_figure(folder, files->usage, ""));
    const uint64_t cached = or_zero(group_figure(folder, "memory.stat", files->caches[0])) +
                            or_zero(group_figure(folder, "memory.stat", files->caches[1]));
    const uint64_t held = usage > cached ? usage - cached : 0;
    return limit > held ? limit - held : 1;
}

/* Shortens group, a path like /a/b, as it climbs. */
static uint64_t least_on_the_way_up(const char *root, char *group, const group_files *files) {
    uint64_t least = UINT64_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        *end = '\0';
        file_path folder;
        failure ignored;
        if (!path_format(&folder, &ignored, "%s%s%s", root, files->tree, group))
            continue;
        const uint64_t bytes = spare_in_group(folder.text, files);
        least = bytes < least ? bytes : least;
    }
    return least;
}

uint64_t container_memory(const char *membership, const char *root) {
    static const group_files first = {"/memory",
                                      {"memory.limit_in_bytes", NULL},
                                      "memory.usage_in_bytes",
                                      {"total_inactive_file ", "total_active_file "}};
    static const group_files second = {
        "", {"memory.max", "memory.high"}, "memory.current", {"inactive_file ", "active_file "}};
    FILE *file = fopen(membership, "r");
    uint64_t least = UINT64_MAX;
    char line[PATH_MAX];
    while (file && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *version_1 = strstr(line, ":memory:");
        uint64_t bytes = UINT64_MAX;
        if (strncmp(line, "0::", 3) == 0)
            bytes = least_on_the_way_up(root, line + 3, &second);
        else if (version_1)
            bytes = least_on_the_way_up(root, version_1 + strlen(":memory:"), &first);
        least = bytes < least ? bytes : least;
    }
    if (file)
        fclose(file);
    return least;
}

/* It takes no memory and no stdio, so that it can run before the C library has started. */
static uint64_t status_figure(const char *key) {
    char text[4096] = "";
    const int file = open("/proc/self/status", O_RDONLY | O_CLOEXEC);
    const bool is_read = file >= 0 && read(file, text, sizeof text - 1) > 0;
    if (file >= 0)
        close(file);
    const char *found = is_read ? strstr(text, key) : NULL;
    uint64_t kibibytes = 0;
    for (const char *at = found ? found + strcspn(found, "0123456789") : "";
         *at >= '0' && *at <= '9'; at++)
        kibibytes = 10 * kibibytes + (uint64_t)(*at - '0');
    return 1024 * kibibytes;
}

static uint64_t spare_under(int resource, const char *key) {
    struct rlimit own;
    if (getrlimit(resource, &own) != 0 || own.rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    const uint64_t used = status_figure(key);
    return own.rlim_cur > used ? own.rlim_cur - used : 0;
}

uint64_t spare_address_space(void) {
    const uint64_t all = spare_under(RLIMIT_AS, "VmSize:");
    const uint64_t data = spare_under(RLIMIT_DATA, "VmData:");
    return all < data ? all : data;
}

static void lower(memory_limit *limit, uint64_t bytes, const char *origin) {
    if (bytes > 0 && bytes < limit->bytes)
        *limit = (memory_limit){bytes, origin};
}

memory_limit memory_limit_find(uint64_t requested) {
    memory_limit limit = {(uint64_t)1 << 48, "the address space has"};
    lower(&limit, requested, "--memory-limit allows");
    lower(&limit, read_figure("/proc/meminfo", "MemAvailable:", 1024), "the machine can spare");
    lower(&limit, container_memory("/proc/self/cgroup", "/sys/fs/cgroup"),
          "the container can spare");
    /* A run's need counts what the program has in memory already, so that is given back. */
    const uint64_t spare = spare_address_space();
    if (spare != UINT64_MAX)
        lower(&limit, spare + status_figure("VmRSS:"), "ulimit -v or -d leaves");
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
