/* A moving camera's path through the frames that wait, and its division into legs: runs of frames
 * that share a plate. A leg's scene is learnt from the frames after and before it too, since only
 * those may show what an object hides; so the journey keeps copies of a few past frames. */
#ifndef RANKSPLIT_ALIGN_JOURNEY_H
#define RANKSPLIT_ALIGN_JOURNEY_H

#include "src/align/plate.h"
#include "src/align/tracker.h"
#include "src/vision/learn.h"

enum {
    RS_MOST_PAST_FRAMES = RS_MOST_KEYFRAMES / 2
};

/* A frame that has been tracked. */
typedef struct rs_waypoint {
    int64_t time;       /* its number in the input */
    rs_view frame;      /* one column */
    rs_stride stride;   /* from the frame before */
    bool starts_shot;   /* there is a cut before it */
    rs_homography pose; /* to the first frame that waits */
} rs_waypoint;

/* All zero is closed. */
typedef struct rs_journey {
    rs_shape shape;
    rs_camera_tracker tracker;
    int64_t room; /* for frames that wait */
    int64_t waiting;
    int64_t past;        /* their frames are the journey's own memory */
    rs_waypoint *points; /* the past ones, then those that wait */
} rs_journey;

/* False if memory is short; close it either way. */
bool rs_journey_open(rs_journey *journey, rs_shape shape, int64_t room);
void rs_journey_close(rs_journey *journey);

/* The most that it keeps, if a frame with its marks takes so many bytes. */
double rs_journey_bytes(rs_shape shape, int64_t room, double frame_bytes);

static inline rs_waypoint *rs_waiting_point(const rs_journey *journey, int64_t index) {
    return &journey->points[journey->past + index];
}

/* Tracks the next frame, a column, for which there must be room. Its waypoint reads it in place
 * until its leg is passed; if it moves, tell the waypoint. */
void rs_journey_extend(rs_journey *journey, int64_t time, const rs_view *frame);

/* The next leg. */
typedef struct rs_leg {
    rs_plate plate;
    int64_t frames; /* of its own, even once the plate has been given away */
    int64_t keyframes;
    int64_t points[RS_MOST_KEYFRAMES];      /* their places among the journey's points, ascending */
    rs_homography poses[RS_MOST_KEYFRAMES]; /* from each to the plate */
    int64_t span;                           /* the frames from the first of them to the last */
} rs_leg;

/* A frame must be waiting. Unless has_ended says that no more will come, some are left for later.
 * False if memory is short; close the leg's plate either way. */
bool rs_journey_plan(rs_journey *journey, bool has_ended, rs_leg *leg);

/* Writes the leg's keyframes on its plate as packed columns, and sets what the plate knows. inside
 * is the frames' region, or NULL. */
void rs_journey_mount(const rs_journey *journey, rs_leg *leg, const uint8_t *inside, int threads,
                      void *entries, uint8_t *missing);

/* Leaves the leg's frames behind. False if memory is short. */
bool rs_journey_pass(rs_journey *journey, const rs_leg *leg);

#endif
