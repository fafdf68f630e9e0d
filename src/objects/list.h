/* An array that grows, and is used again from frame to frame. */
#ifndef RANKSPLIT_OBJECTS_LIST_H
#define RANKSPLIT_OBJECTS_LIST_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

/* All zero is empty. Free its items. */
typedef struct rs_list {
    void *items;
    int64_t count;
    int64_t room;
} rs_list;

/* Makes room for so many items in all. False, with the list unchanged, if memory is short. */
static inline bool rs_list_reserve(rs_list *list, int64_t count, size_t item_size) {
    if (count <= list->room && list->items != NULL) {
        return true;
    }
    const int64_t room = count + count / 2 + 16;
    size_t bytes = 0;
    void *items =
        __builtin_mul_overflow(room, item_size, &bytes) ? NULL : realloc(list->items, bytes);
    if (items != NULL) {
        list->items = items;
        list->room = room;
    }
    return items != NULL;
}

#endif
