#include "cli/output/records.h"

#include "cli/output/outputs.h"

#include <inttypes.h>

bool records_open(records *self, const char *folder, frame_shape shape, frame_range range,
                  double frame_rate, failure *why) {
    *self = (records){.range = range, .frame_rate = frame_rate};
    ranksplit_tracker_settings settings;
    ranksplit_default_tracker_settings(&settings, sizeof settings);
    settings.width = shape.width;
    settings.height = shape.height;
    ranksplit_message message;
    if (ranksplit_tracker_create(&settings, &self->tracker, &message) != RANKSPLIT_OK)
        return FAIL(why, "%s", message.text);
    if (!output_open(&self->objects, folder, output_entries[OUTPUT_OBJECTS], why) ||
        !output_open(&self->events, folder, EVENTS_NAME, why))
        return false;
    fputs("frame,time,id,left,top,width,height,area,x,y\n", self->objects.stream);
    fputs("event,first_frame,last_frame,start_time,end_time,objects,peak_frame,peak_area\n",
          self->events.stream);
    return true;
}

static int64_t number_of(const records *self, int64_t index) {
    return self->range.first + index * self->range.step;
}

/* In seconds from the source's first frame. */
static double time_of(const records *self, int64_t index) {
    return ((double)(self->range.first - 1) / (double)self->range.step + (double)index) /
           self->frame_rate;
}

/* An event lasts until the frame after its last one is due. */
static void write_event(const records *self) {
    const ranksplit_event *event = ranksplit_tracker_event(self->tracker);
    if (event)
        fprintf(self->events.stream,
                "%" PRId64 ",%" PRId64 ",%" PRId64 ",%.9g,%.9g,%" PRId64 ",%" PRId64 ",%" PRId64
                "\n",
                ranksplit_tracker_get_info(self->tracker)->events, number_of(self, event->first),
                number_of(self, event->last), time_of(self, event->first),
                time_of(self, event->last + 1), event->objects, number_of(self, event->peak_frame),
                event->peak_area);
}

static void write_object(const records *self, const ranksplit_object *o) {
    fprintf(self->objects.stream,
            "%" PRId64 ",%.9g,%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64
            ",%.2f,%.2f\n",
            number_of(self, o->frame), time_of(self, o->frame), o->id, o->left, o->top, o->width,
            o->height, o->area, o->x, o->y);
}

bool records_append(records *self, const parcel *frames, failure *why) {
    for (int64_t i = 0; i < frames->batch->count; i++) {
        ranksplit_message message;
        if (ranksplit_tracker_feed(self->tracker, parcel_mask(frames, i), &message) != RANKSPLIT_OK)
            return FAIL(why, "%s", message.text);
        const ranksplit_object *object = NULL;
        for (int64_t k = 0; (object = ranksplit_tracker_object(self->tracker, k)); k++)
            write_object(self, object);
        write_event(self);
    }
    return !ferror(self->objects.stream) || FAIL_SYSTEM(why, "write", self->objects.path.text);
}

bool records_finish(records *self, failure *why) {
    ranksplit_tracker_end(self->tracker);
    write_event(self);
    const bool ok = output_close(&self->objects, why) && output_close(&self->events, why);
    const ranksplit_tracker_info *info = ranksplit_tracker_get_info(self->tracker);
    if (ok)
        self->totals = (record_totals){info->frames, info->ids, info->events};
    records_free(self);
    return ok;
}

void records_free(records *self) {
    output_abandon(&self->objects);
    output_abandon(&self->events);
    ranksplit_tracker_free(self->tracker);
    self->tracker = NULL;
}
