/* The public calls of a tracker, and its events. */
#include <math.h>

#include "src/base/memory.h"
#include "src/base/structs.h"
#include "src/objects/labels.h"
#include "src/objects/trails.h"
#include "src/vision/shape.h"

struct ranksplit_tracker {
    ranksplit_tracker_info info;
    ranksplit_tracker_settings settings;
    rs_labels labels;
    rs_trails trails;
    ranksplit_event event; /* the latest one */
    bool is_under_way;
    bool has_just_ended;
};

static const ranksplit_tracker_settings defaults = {
    .struct_size = sizeof defaults, .min_area = 1, .id_gap = 5, .event_gap = 12};

void ranksplit_default_tracker_settings(ranksplit_tracker_settings *settings, size_t struct_size) {
    rs_give_struct(settings, struct_size, &defaults, sizeof defaults);
}

static ranksplit_error take_settings(const ranksplit_tracker_settings *given,
                                     ranksplit_tracker_settings *s, ranksplit_message *message) {
    const double steps_per_diagonal = 12;
    *s = defaults;
    RS_TRY(rs_take_struct("ranksplit_tracker_settings", given,
                          RS_SIZE_THROUGH(ranksplit_tracker_settings, max_step), s, sizeof *s,
                          message));
    RS_TRY(rs_check_frame_shape(s->width, s->height, 1, message));
    RS_REQUIRE(s->min_area >= 0, "min_area is %lld; it must be 0 or more", (long long)s->min_area);
    RS_REQUIRE(s->id_gap >= 0 && s->event_gap >= 0,
               "id_gap is %lld and event_gap %lld; both must be 0 or more", (long long)s->id_gap,
               (long long)s->event_gap);
    RS_REQUIRE(s->max_step >= 0, "max_step is %g; it must be positive", s->max_step);
    if (s->max_step == 0) {
        s->max_step = hypot((double)s->width, (double)s->height) / steps_per_diagonal;
    }
    return RANKSPLIT_OK;
}

ranksplit_error ranksplit_tracker_create(const ranksplit_tracker_settings *settings,
                                         ranksplit_tracker **tracker, ranksplit_message *message) {
    RS_REQUIRE(tracker != NULL, "the place for the tracker is NULL");
    *tracker = NULL;
    ranksplit_tracker_settings checked;
    RS_TRY(take_settings(settings, &checked, message));
    ranksplit_tracker *made = rs_allocate_zeros(1, 1, sizeof *made);
    if (made == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for the tracker");
    }
    made->settings = checked;
    made->info.record_size = sizeof(ranksplit_object);
    *tracker = made;
    return RANKSPLIT_OK;
}

static int compare_ids(const void *left, const void *right) {
    const ranksplit_object *a = left;
    const ranksplit_object *b = right;
    return (a->id > b->id) - (a->id < b->id);
}

static void note_activity(ranksplit_tracker *t, int64_t frame, int64_t newcomers) {
    ranksplit_event *event = &t->event;
    if (t->info.count == 0) {
        if (frame - event->last > t->settings.event_gap) {
            ranksplit_tracker_end(t);
        }
        return;
    }
    if (!t->is_under_way) {
        *event = (ranksplit_event){.first = frame};
        t->is_under_way = true;
    }
    event->last = frame;
    event->objects += newcomers;
    if (t->info.area > event->peak_area) {
        event->peak_frame = frame;
        event->peak_area = t->info.area;
    }
}

ranksplit_error ranksplit_tracker_feed(ranksplit_tracker *tracker, const uint8_t *mask,
                                       ranksplit_message *message) {
    RS_REQUIRE(tracker != NULL && mask != NULL, "the tracker or the mask is NULL");
    const ranksplit_tracker_settings *s = &tracker->settings;
    ranksplit_tracker_info *info = &tracker->info;
    const rs_list *found = &tracker->labels.objects;
    tracker->has_just_ended = false;
    info->count = info->area = 0;
    const bool is_labelled =
        rs_label_mask(&tracker->labels, mask, s->width, s->height, s->min_area);
    ranksplit_object *objects = found->items;
    int64_t area = 0;
    for (int64_t k = 0; k < found->count; k++) {
        objects[k].frame = info->frames;
        area += objects[k].area;
    }
    const int64_t since = tracker->is_under_way ? tracker->event.first : info->frames;
    int64_t newcomers = 0;
    if (!is_labelled || !rs_trails_follow(&tracker->trails, s, found, since, &newcomers)) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "out of memory for a mask's objects");
    }
    qsort(objects, found->count, sizeof *objects, compare_ids);
    info->count = found->count;
    info->area = area;
    info->ids = tracker->trails.ids;
    note_activity(tracker, info->frames++, newcomers);
    return RANKSPLIT_OK;
}

void ranksplit_tracker_end(ranksplit_tracker *tracker) {
    if (tracker != NULL) {
        tracker->has_just_ended = tracker->is_under_way;
        tracker->info.events += tracker->is_under_way;
        tracker->is_under_way = false;
    }
}

const ranksplit_tracker_info *ranksplit_tracker_get_info(const ranksplit_tracker *tracker) {
    return tracker != NULL ? &tracker->info : NULL;
}

const ranksplit_object *ranksplit_tracker_object(const ranksplit_tracker *tracker, int64_t index) {
    const bool exists = tracker != NULL && index >= 0 && index < tracker->info.count;
    return exists ? (const ranksplit_object *)tracker->labels.objects.items + index : NULL;
}

const ranksplit_event *ranksplit_tracker_event(const ranksplit_tracker *tracker) {
    return tracker != NULL && tracker->has_just_ended ? &tracker->event : NULL;
}

void ranksplit_tracker_free(ranksplit_tracker *tracker) {
    if (tracker != NULL) {
        rs_labels_close(&tracker->labels);
        rs_trails_close(&tracker->trails);
        free(tracker);
    }
}
