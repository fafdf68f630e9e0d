/* How the library fails: an error is returned, and its cause goes into the caller's message. */
#ifndef RANKSPLIT_BASE_MESSAGE_H
#define RANKSPLIT_BASE_MESSAGE_H

#include "ranksplit/ranksplit.h"

/* Fills message, which may be NULL. */
__attribute__((format(printf, 2, 3))) void rs_say(ranksplit_message *message, const char *format,
                                                  ...);

/* Fills message and evaluates to error. */
#define RS_FAIL(message, error, ...) (rs_say(message, __VA_ARGS__), (error))

/* Returns from the calling function if a step fails. */
#define RS_TRY(step)                                                                               \
    do {                                                                                           \
        const ranksplit_error step_error = (step);                                                 \
        if (step_error != RANKSPLIT_OK) {                                                          \
            return step_error;                                                                     \
        }                                                                                          \
    } while (0)

#endif
