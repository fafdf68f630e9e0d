/* Why something could not be done, in words for the user: the file, the cause, the way out. */
#ifndef RANKSPLIT_IO_FAILURE_H
#define RANKSPLIT_IO_FAILURE_H

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

typedef struct failure {
    char text[2048];
} failure;

void failure_set(failure *why, const char *format, ...) PRINTF_LIKE(2, 3);

/* Appends a sentence to a warning, which may be empty, while there is room for it. */
void failure_add(failure *warning, const char *format, ...) PRINTF_LIKE(2, 3);

/* "cannot ACTION 'PATH': " and what errno says, with advice where there is any. */
void failure_set_system(failure *why, const char *action, const char *path);

/* Each is false, for `return FAIL(...)`. */
#define FAIL(why, ...) (failure_set(why, __VA_ARGS__), false)
#define FAIL_SYSTEM(why, action, path) (failure_set_system(why, action, path), false)
#define FAIL_MEMORY(why) FAIL(why, OUT_OF_MEMORY)

#define OUT_OF_MEMORY "out of memory; close other programs or use a smaller input"

#endif
