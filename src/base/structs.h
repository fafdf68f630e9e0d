/* Takes the public structs that start with their own size, from callers of any release. */
#ifndef RANKSPLIT_BASE_STRUCTS_H
#define RANKSPLIT_BASE_STRUCTS_H

#include "src/base/message.h"

/* The size of a struct whose last field is `field`: the first release's is the least accepted. */
#define RS_SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof(((type *)0)->field))

/* Returns RANKSPLIT_ERROR_ARGUMENT from a function that has a `message`, unless this holds. */
#define RS_REQUIRE(condition, ...)                                                                 \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            return RS_FAIL(message, RANKSPLIT_ERROR_ARGUMENT, __VA_ARGS__);                        \
        }                                                                                          \
    } while (0)

/* Overlays `given` on `known`. Fields that this library does not know must be left at 0. */
ranksplit_error rs_take_struct(const char *name, const void *given, size_t least_size, void *known,
                               size_t known_size, ranksplit_message *message);

/* Refuses a setting of threads that is out of range. 0 stands for all usable cores. */
ranksplit_error rs_check_threads(int threads, ranksplit_message *message);

/* Fills the caller's struct of `size` bytes from `defaults`, and sets its struct_size. */
void rs_give_struct(void *callers, size_t size, const void *defaults, size_t defaults_size);

#endif
