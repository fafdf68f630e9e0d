/* A frame's pose is the product of the strides back to the first frame that waits. A leg grows
 * until its frames no longer fit one plate: in the plane of the middle frame, their box may have
 * RS_LARGEST_PLATE times a frame's area, and no frame may change its area by more than a factor of
 * 1.5. While the shot may go on, a leg takes at most two thirds of the frames that wait, so that
 * the others can serve it as keyframes. */
#include "src/align/journey.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"

bool rs_journey_open(rs_journey *journey, rs_shape shape, int64_t room) {
    *journey =
        (rs_journey){.shape = shape,
                     .room = room,
                     .points = rs_allocate(RS_MOST_PAST_FRAMES + room, 1, sizeof(rs_waypoint))};
    return journey->points != NULL && rs_camera_tracker_open(&journey->tracker, shape);
}

static void forget(const rs_waypoint *past) {
    free((void *)past->frame.data);
}

void rs_journey_close(rs_journey *journey) {
    for (int64_t k = 0; k < journey->past; k++) {
        forget(&journey->points[k]);
    }
    free(journey->points);
    rs_camera_tracker_close(&journey->tracker);
    memset(journey, 0, sizeof *journey);
}

double rs_journey_bytes(rs_shape shape, int64_t room, double frame_bytes) {
    return (double)rs_camera_tracker_bytes(shape) + RS_MOST_PAST_FRAMES * frame_bytes +
           (double)(RS_MOST_PAST_FRAMES + room) * sizeof(rs_waypoint);
}

void rs_journey_extend(rs_journey *journey, int64_t time, const rs_view *frame) {
    rs_waypoint *point = rs_waiting_point(journey, journey->waiting);
    *point = (rs_waypoint){.time = time,
                           .frame = *frame,
                           .stride = rs_track_camera(&journey->tracker, frame, 0),
                           .starts_shot = journey->tracker.frames == 1};
    if (point->stride.follows_cut && journey->waiting > 0) {
        point[-1].starts_shot = true;
    }
    journey->waiting++;
}

/* Counts the frames that wait and belong to the first one's shot, and sets their poses. */
static int64_t trace_shot(rs_journey *journey) {
    rs_waypoint *points = rs_waiting_point(journey, 0);
    points[0].pose = rs_identity();
    int64_t count = 1;
    for (; count < journey->waiting && !points[count].starts_shot; count++) {
        points[count].pose = rs_chain(points[count].stride.back, points[count - 1].pose);
    }
    return count;
}

static rs_box bounds_of(const rs_journey *journey, const rs_waypoint *point, rs_homography onward) {
    const rs_homography pose = rs_chain(point->pose, onward);
    return rs_map_bounds(&pose, (double)journey->shape.width, (double)journey->shape.height);
}

/* Whether a frame in this box is at most `limit` times as large as it was, or as small. */
static bool keeps_size(const rs_journey *journey, rs_box box, double limit) {
    const double ratio = rs_box_area(box) / (double)journey->shape.pixels;
    return ratio <= limit && ratio * limit >= 1;
}

/* A plate lies in the plane of its middle frame, where none is bent or scaled by much. False if so
 * many frames do not fit one. */
static bool find_extent(const rs_journey *journey, int64_t count, rs_box *extent) {
    const double most_zoom = 1.5; /* in area; more would blur the results */
    const rs_homography onward = rs_inverse(rs_waiting_point(journey, count / 2)->pose);
    rs_box all = {0, 0, (double)journey->shape.width, (double)journey->shape.height};
    for (int64_t k = 0; k < count; k++) {
        const rs_box box = bounds_of(journey, rs_waiting_point(journey, k), onward);
        if (!keeps_size(journey, box, most_zoom)) {
            return false;
        }
        all = rs_box_around(all, box);
    }
    all = (rs_box){round(all.left), round(all.top), round(all.right), round(all.bottom)};
    ranksplit_message unused;
    if (rs_box_area(all) > RS_LARGEST_PLATE * (double)journey->shape.pixels ||
        rs_check_frame_shape((int64_t)(all.right - all.left), (int64_t)(all.bottom - all.top),
                             journey->shape.channels, &unused) != RANKSPLIT_OK) {
        return false;
    }
    *extent = all;
    return true;
}

static bool sees_plate(const rs_journey *journey, int64_t point, rs_homography onward,
                       rs_shape plate) {
    const double most_zoom = 3;
    const double least_overlap = 0.2;
    const rs_box box = bounds_of(journey, &journey->points[point], onward);
    return keeps_size(journey, box, most_zoom) &&
           rs_shared_area(box, (rs_box){0, 0, (double)plate.width, (double)plate.height}) >=
               least_overlap * (double)journey->shape.pixels;
}

/* Spreads keyframes evenly in time over the frames around the leg that see its plate. A larger
 * plate gets fewer, so that learning takes the same memory as for a still camera. */
static void pick_keyframes(const rs_journey *journey, int64_t shot, rs_homography onward,
                           rs_leg *leg) {
    const rs_shape plate = leg->plate.shape;
    const rs_waypoint *points = journey->points;
    int64_t first = journey->past;
    int64_t last = journey->past + leg->frames - 1;
    while (!points[journey->past].starts_shot && first > 0 &&
           sees_plate(journey, first - 1, onward, plate)) {
        first--;
    }
    while (last + 1 < journey->past + shot && sees_plate(journey, last + 1, onward, plate)) {
        last++;
    }
    const int64_t most = RS_MOST_KEYFRAMES * journey->shape.pixels / plate.pixels;
    leg->span = points[last].time - points[first].time + 1;
    leg->keyframes = 0;
    double due = (double)points[first].time;
    for (int64_t k = first; k <= last && leg->keyframes < most; k++) {
        const int64_t left = most - leg->keyframes;
        if ((double)points[k].time + 0.5 >= due || last - k < left) {
            leg->points[leg->keyframes] = k;
            leg->poses[leg->keyframes++] = rs_chain(points[k].pose, onward);
            const double rest = (double)(points[last].time - points[k].time);
            due = (double)points[k].time + rest / (double)rs_max(left - 1, 1);
        }
    }
}

bool rs_journey_plan(rs_journey *journey, bool has_ended, rs_leg *leg) {
    const int64_t shot = trace_shot(journey);
    const int64_t most = has_ended || shot < journey->waiting ? shot : rs_max(1, 2 * shot / 3);
    rs_box extent = {0, 0, (double)journey->shape.width, (double)journey->shape.height};
    int64_t count = 1;
    while (count < most && find_extent(journey, rs_min(most, count + 1 + count / 16), &extent)) {
        count = rs_min(most, count + 1 + count / 16);
    }
    const rs_shape shape =
        rs_frame_shape((int64_t)(extent.right - extent.left), (int64_t)(extent.bottom - extent.top),
                       journey->shape.channels);
    rs_plate *plate = &leg->plate;
    leg->frames = count;
    *plate = (rs_plate){.shape = shape,
                        .frame_shape = journey->shape,
                        .count = count,
                        .poses = rs_allocate(count, 1, sizeof(rs_homography)),
                        .views = rs_allocate_zeros(shape.pixels, 1, 1),
                        .is_known = rs_allocate(shape.pixels, 1, 1)};
    if (plate->poses == NULL || plate->views == NULL || plate->is_known == NULL) {
        return false;
    }
    const rs_homography onward = rs_chain(rs_inverse(rs_waiting_point(journey, count / 2)->pose),
                                          rs_zoom_and_shift(1, -extent.left, -extent.top));
    for (int64_t k = 0; k < count; k++) {
        plate->poses[k] = rs_chain(rs_waiting_point(journey, k)->pose, onward);
    }
    pick_keyframes(journey, shot, onward, leg);
    return true;
}

void rs_journey_mount(const rs_journey *journey, rs_leg *leg, const uint8_t *inside, int threads,
                      void *entries, uint8_t *missing) {
    const rs_shape shape = leg->plate.shape;
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (int64_t k = 0; k < leg->keyframes; k++) {
        const rs_picture frame = {journey->shape, journey->points[leg->points[k]].frame, inside};
        const rs_homography back = rs_inverse(leg->poses[k]);
        const int64_t offset = k * shape.length;
        rs_warp(&frame, &back, shape, (char *)entries + offset * rs_type_size(frame.entries.type),
                missing + offset);
    }
    uint8_t *restrict views = leg->plate.views;
    for (const uint8_t *marks = missing; marks < missing + leg->keyframes * shape.length;
         marks += shape.length) {
        for (int64_t i = 0; i < shape.pixels; i++) {
            views[i] = (uint8_t)(views[i] + !marks[i * shape.channels]);
        }
    }
    const int64_t enough = rs_min(3, (leg->keyframes + 1) / 2); /* for a majority to outvote one */
    for (int64_t i = 0; i < shape.pixels; i++) {
        leg->plate.is_known[i] = views[i] >= enough;
    }
}

/* Gives the waypoint a copy of its frame, in one block with its marks. */
static bool keep_frame(rs_waypoint *point) {
    const rs_view frame = point->frame;
    const size_t size = rs_type_size(frame.type);
    uint8_t *copy = rs_allocate(frame.rows, 1, size + (frame.missing != NULL));
    if (copy == NULL) {
        return false;
    }
    uint8_t *marks = frame.missing != NULL ? copy + frame.rows * size : NULL;
    rs_view_copy(&frame, copy, marks);
    point->frame = rs_packed(copy, frame.type, frame.rows, 1);
    point->frame.missing = marks;
    return true;
}

bool rs_journey_pass(rs_journey *journey, const rs_leg *leg) {
    rs_waypoint *points = journey->points;
    const int64_t next = journey->past + leg->frames;
    const int64_t waiting = journey->waiting - leg->frames;
    const bool goes_on = waiting > 0 && !points[next].starts_shot;
    const rs_homography onward =
        goes_on ? rs_inverse(rs_chain(points[next].stride.back, points[next - 1].pose))
                : rs_identity();
    /* The latest keyframes that are now past become the past frames. */
    int64_t end = 0;
    while (goes_on && end < leg->keyframes && leg->points[end] < next) {
        end++;
    }
    int64_t wanted = rs_max(0, end - RS_MOST_PAST_FRAMES);
    int64_t kept = 0;
    bool is_whole = true;
    for (int64_t k = 0; k < next; k++) {
        const bool is_own = k < journey->past;
        if (wanted == end || leg->points[wanted] != k) {
            if (is_own) {
                forget(&points[k]);
            }
            continue;
        }
        wanted++;
        is_whole = is_whole && (is_own || keep_frame(&points[k]));
        if (is_own || is_whole) {
            points[kept] = points[k];
            points[kept++].pose = rs_chain(points[k].pose, onward);
        }
    }
    memmove(points + kept, points + next, waiting * sizeof *points);
    journey->past = kept;
    journey->waiting = waiting;
    return is_whole;
}
