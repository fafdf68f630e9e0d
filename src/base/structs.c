#include "src/base/structs.h"

#include <string.h>

enum {
    LARGEST_STRUCT = 4096, /* bytes */
    MOST_THREADS = 4096
};

ranksplit_error rs_take_struct(const char *name, const void *given, size_t least_size, void *known,
                               size_t known_size, ranksplit_message *message) {
    RS_REQUIRE(given != NULL, "the %s is NULL", name);
    size_t size = 0;
    memcpy(&size, given, sizeof size);
    RS_REQUIRE(size >= least_size && size <= LARGEST_STRUCT,
               "struct_size of the %s is %zu; set it to the struct's sizeof", name, size);
    for (size_t i = known_size; i < size; i++) {
        RS_REQUIRE(((const char *)given)[i] == 0, "the %s uses a field that ranksplit %s lacks",
                   name, ranksplit_version());
    }
    memcpy(known, given, size < known_size ? size : known_size);
    return RANKSPLIT_OK;
}

ranksplit_error rs_check_threads(int threads, ranksplit_message *message) {
    RS_REQUIRE(threads >= 0 && threads <= MOST_THREADS, "threads is %d; the range is 0 to %d",
               threads, MOST_THREADS);
    return RANKSPLIT_OK;
}

void rs_give_struct(void *callers, size_t size, const void *defaults, size_t defaults_size) {
    if (callers == NULL || size < sizeof size) {
        return;
    }
    memset(callers, 0, size);
    memcpy(callers, defaults, size < defaults_size ? size : defaults_size);
    memcpy(callers, &size, sizeof size);
}
