#include "io/failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void failure_set(failure *why, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->text, sizeof why->text, format, arguments);
    va_end(arguments);
}

void failure_add(failure *warning, const char *format, ...) {
    size_t length = strlen(warning->text);
    if (length > sizeof warning->text / 2)
        return;
    if (length > 0)
        length += (size_t)snprintf(warning->text + length, sizeof warning->text - length, ". ");
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning->text + length, sizeof warning->text - length, format, arguments);
    va_end(arguments);
}

static const char *advice_for(int error) {
    switch (error) {
    case ENOENT:
    case ENOTDIR:
    case ENAMETOOLONG:
        return "; check the path";
    case EACCES:
    case EPERM:
    case EROFS:
        return "; check the permissions, or choose another place";
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return "; free some space, choose another disk, or write less";
    default:
        return "";
    }
}

void failure_set_system(failure *why, const char *action, const char *path) {
    const int error = errno;
    char cause[128] = "unknown error";
    (void)strerror_r(error, cause, sizeof cause);
    failure_set(why, "cannot %s '%s': %s%s", action, path, cause, advice_for(error));
}
