/* Connected components by union-find on streaks, which are the runs of foreground in a row. Each
 * streak is joined to those of the row above that touch it at a side or a corner. */
#include "src/objects/labels.h"

#include <string.h>

#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/vision/shape.h"

typedef struct streak {
    int32_t row;
    int32_t start;
    int32_t end;
    int32_t parent; /* an earlier streak of the same object, or this one if it is the first */
    int32_t area;   /* in the first, that of the object */
    int32_t object; /* in the first, its place among those that are kept */
} streak;

void rs_labels_close(rs_labels *labels) {
    free(labels->streaks.items);
    free(labels->objects.items);
    *labels = (rs_labels){0};
}

/* Most of a mask is empty, so it is crossed a word at a time. */
static int64_t skip_background(const uint8_t *row, int64_t x, int64_t width) {
    for (uint64_t word = 0; x + (int64_t)sizeof word <= width; x += sizeof word) {
        memcpy(&word, row + x, sizeof word);
        if (word != 0) {
            break;
        }
    }
    while (x < width && row[x] == 0) {
        x++;
    }
    return x;
}

static int32_t find_first(streak *streaks, int32_t at) {
    while (streaks[at].parent != at) {
        at = streaks[at].parent = streaks[streaks[at].parent].parent;
    }
    return at;
}

static void join(streak *streaks, int32_t a, int32_t b) {
    a = find_first(streaks, a);
    b = find_first(streaks, b);
    if (a != b) {
        const int32_t first = a < b ? a : b;
        streaks[first].area = streaks[a].area + streaks[b].area;
        streaks[a].parent = streaks[b].parent = first;
    }
}

/* Afterwards each streak's parent is the first of its object. */
static bool find_streaks(rs_list *list, const uint8_t *mask, int64_t width, int64_t height) {
    int32_t count = 0;
    int32_t above = 0; /* the first streak of the row before that may still touch one */
    for (int32_t y = 0; y < height; y++, mask += width) {
        if (!rs_list_reserve(list, count + width / 2 + 1, sizeof(streak))) {
            return false;
        }
        streak *streaks = list->items;
        const int32_t row_start = count;
        for (int64_t x = skip_background(mask, 0, width); x < width; count++) {
            const uint8_t *gap = memchr(mask + x, 0, width - x);
            const int64_t end = gap != NULL ? gap - mask : width;
            streaks[count] = (streak){y, (int32_t)x, (int32_t)end, count, (int32_t)(end - x), 0};
            while (above < row_start && streaks[above].end < x) {
                above++;
            }
            for (int32_t k = above; k < row_start && streaks[k].start <= end; k++) {
                join(streaks, k, count);
            }
            x = skip_background(mask, end, width);
        }
        above = row_start;
    }
    streak *streaks = list->items;
    for (int32_t k = 0; k < count; k++) {
        streaks[k].parent = streaks[streaks[k].parent].parent;
    }
    list->count = count;
    return true;
}

/* Widens the object's box, and adds the streak's columns and rows to the sums in x and y. */
static void add_streak(ranksplit_object *object, const streak *s) {
    const int64_t right = rs_max(object->left + object->width, s->end);
    const double length = s->end - s->start;
    object->left = rs_min(object->left, s->start);
    object->width = right - object->left;
    object->height = s->row + 1 - object->top;
    object->x += length * (s->start + (length - 1) / 2);
    object->y += length * s->row;
}

bool rs_label_mask(rs_labels *labels, const uint8_t *mask, int64_t width, int64_t height,
                   int64_t min_area) {
    labels->objects.count = 0;
    if (!find_streaks(&labels->streaks, mask, width, height)) {
        return false;
    }
    streak *streaks = labels->streaks.items;
    int32_t count = 0;
    for (int64_t k = 0; k < labels->streaks.count; k++) {
        streaks[k].object = streaks[k].parent == k && streaks[k].area >= min_area ? count++ : -1;
    }
    if (!rs_list_reserve(&labels->objects, count, sizeof(ranksplit_object))) {
        return false;
    }
    ranksplit_object *objects = labels->objects.items;
    for (const streak *s = streaks; s < streaks + labels->streaks.count; s++) {
        if (s->object >= 0) {
            objects[s->object] =
                (ranksplit_object){.left = s->start, .top = s->row, .area = s->area};
        }
        if (streaks[s->parent].object >= 0) {
            add_streak(&objects[streaks[s->parent].object], s);
        }
    }
    for (int32_t k = 0; k < count; k++) {
        objects[k].x /= (double)objects[k].area;
        objects[k].y /= (double)objects[k].area;
    }
    labels->objects.count = count;
    return true;
}

ranksplit_error ranksplit_drop_specks(uint8_t *mask, int64_t width, int64_t height,
                                      int64_t min_area, ranksplit_message *message) {
    RS_REQUIRE(mask != NULL, "the mask is NULL");
    RS_REQUIRE(min_area >= 0, "min_area is %lld; it must be 0 or more", (long long)min_area);
    RS_TRY(rs_check_frame_shape(width, height, 1, message));
    rs_list list = {0};
    const bool found = min_area <= 1 || find_streaks(&list, mask, width, height);
    const streak *streaks = list.items;
    for (int64_t k = 0; k < list.count; k++) {
        const streak *s = &streaks[k];
        if (streaks[s->parent].area < min_area) {
            memset(mask + s->row * width + s->start, 0, s->end - s->start);
        }
    }
    free(list.items);
    return found ? RANKSPLIT_OK
                 : RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for a mask's objects");
}
