#include "io/image/image_page.h"

#include <inttypes.h>
#include <stdlib.h>

bool page_list_add(page_list *list, const image_page *page, failure *why) {
    if (list->count == MAX_PAGES)
        return FAIL(why, "with '%s' the input passes %" PRId64 " frames; split it", page->path,
                    MAX_PAGES);
    if (list->count == list->capacity) {
        const int64_t capacity = 2 * list->capacity + 16;
        image_page *items = reallocarray(list->items, (size_t)capacity, sizeof *items);
        if (!items)
            return FAIL_MEMORY(why);
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = *page;
    return true;
}
