/* Turns masks into records: the objects of each frame, with ids that follow them, and the events.
 *
 *   create, then for each mask in order:  feed, and read its objects and the event that has ended
 *   at the end:                           end, read the last event, and free
 *
 * A mask has a byte a pixel, row after row, nonzero for foreground. An object is a set of such
 * pixels that touch at sides or corners. A tracker is for one thread at a time, and its memory does
 * not grow with the number of frames. message may be NULL in every call. See docs/objects.md. */
#ifndef RANKSPLIT_OBJECTS_H
#define RANKSPLIT_OBJECTS_H

#include "ranksplit.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ranksplit_tracker ranksplit_tracker;

/* Fill with ranksplit_default_tracker_settings. Defaults are in brackets. */
typedef struct ranksplit_tracker_settings {
    size_t struct_size;
    int64_t width;
    int64_t height;
    int64_t min_area;  /* an object of fewer pixels is left out [1] */
    int64_t id_gap;    /* frames in a row that an object may be absent, and keep its id [5] */
    int64_t event_gap; /* frames in a row without objects that do not yet end an event [12] */
    double max_step;   /* pixels that a new object may go in a frame [0: the diagonal over 12] */
} ranksplit_tracker_settings;

/* One object in one frame. Frames, columns and rows count from 0. */
typedef struct ranksplit_object {
    int64_t frame;
    int64_t id; /* from 1, in the order of first appearance */
    int64_t left;
    int64_t top;
    int64_t width;
    int64_t height;
    int64_t area; /* in pixels */
    double x;     /* the mean column of its pixels */
    double y;     /* and their mean row */
} ranksplit_object;

/* A span of frames with objects. */
typedef struct ranksplit_event {
    int64_t first;
    int64_t last;
    int64_t objects;    /* the ids that occur in it */
    int64_t peak_frame; /* the first in which the objects cover most */
    int64_t peak_area;
} ranksplit_event;

/* It lives as long as its tracker, and follows it. */
typedef struct ranksplit_tracker_info {
    int64_t frames; /* so far, as are the next two */
    int64_t ids;
    int64_t events; /* that have ended */
    int64_t count;  /* of the last frame's objects */
    int64_t area;   /* of all of them */
    /* Their records follow one another at this many bytes, which a later release may raise. */
    size_t record_size;
} ranksplit_tracker_info;

/* Call as ranksplit_default_tracker_settings(&settings, sizeof settings). */
RANKSPLIT_API void ranksplit_default_tracker_settings(ranksplit_tracker_settings *settings,
                                                      size_t struct_size);

/* On RANKSPLIT_OK *tracker is the caller's to free; else it is NULL. */
RANKSPLIT_API ranksplit_error ranksplit_tracker_create(const ranksplit_tracker_settings *settings,
                                                       ranksplit_tracker **tracker,
                                                       ranksplit_message *message);

/* Takes the next frame's mask. If this fails, the frame has no records and does not count. */
RANKSPLIT_API ranksplit_error ranksplit_tracker_feed(ranksplit_tracker *tracker,
                                                     const uint8_t *mask,
                                                     ranksplit_message *message);

/* Ends the event that is under way, if there is one. */
RANKSPLIT_API void ranksplit_tracker_end(ranksplit_tracker *tracker);

RANKSPLIT_API const ranksplit_tracker_info *
ranksplit_tracker_get_info(const ranksplit_tracker *tracker);

/* These two are NULL where there is none, and valid until the next feed or end: the last frame's
 * objects in the order of their ids, and the event that the last feed or end has ended. */
RANKSPLIT_API const ranksplit_object *ranksplit_tracker_object(const ranksplit_tracker *tracker,
                                                               int64_t index);
RANKSPLIT_API const ranksplit_event *ranksplit_tracker_event(const ranksplit_tracker *tracker);

RANKSPLIT_API void ranksplit_tracker_free(ranksplit_tracker *tracker);

/* Clears the objects of fewer than min_area pixels from a mask. It may run on any thread. */
RANKSPLIT_API ranksplit_error ranksplit_drop_specks(uint8_t *mask, int64_t width, int64_t height,
                                                    int64_t min_area, ranksplit_message *message);

#ifdef __cplusplus
}
#endif

#endif
