/* Runs `COMMAND ARGUMENT...` again and again, failing the first allocation, then the second, and
 * so on. Prints each run's folder, exit status and message. The linker sends the calls here. */
#include "cli/command.h"

#include <cJSON.h>
#include <dirent.h>
#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

static atomic_long calls_until_failure;

static bool fails_now(void) {
    if (--calls_until_failure != 0)
        return false;
    errno = ENOMEM;
    return true;
}

// NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses)
#define WRAP(type, name, refusal, parameters, arguments)                                           \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters {                                                                \
        return fails_now() ? (refusal) : __real_##name arguments;                                  \
    }

WRAP(void *, malloc, NULL, (size_t size), (size))
WRAP(void *, calloc, NULL, (size_t count, size_t size), (count, size))
WRAP(void *, reallocarray, NULL, (void *old, size_t count, size_t size), (old, count, size))
WRAP(char *, strdup, NULL, (const char *text), (text))
WRAP(DIR *, opendir, NULL, (const char *path), (path))
WRAP(FILE *, fopen64, NULL, (const char *path, const char *mode), (path, mode))
WRAP(void *, mmap64, MAP_FAILED,
     (void *at, size_t size, int access, int flags, int file, off_t offset),
     (at, size, access, flags, file, offset))
WRAP(void *, mremap, MAP_FAILED, (void *old, size_t old_size, size_t size, int flags),
     (old, old_size, size, flags))
// NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses)

int main(int count, char **words) {
    cJSON_InitHooks(&(cJSON_Hooks){malloc, free});
    static char flag[40];
    const command *chosen = count > 1 ? find_command(words[1]) : NULL;
    if (!chosen)
        return STATUS_USAGE;
    words[1] = flag;
    for (long run = 1; calls_until_failure <= 0; run++) {
        failure why = {""};
        snprintf(flag, sizeof flag, "-o=starved-%ld", run);
        calls_until_failure = run;
        const exit_status status = chosen->run(words + 1, &why);
        printf("starved-%ld %d %s\n", run, status, why.text);
    }
    return 0;
}
