/* Each frame is matched to the anchor, first where the camera's last speed would take it, and then
 * anywhere. If that match is poor, the previous frame is asked too. The previous frame becomes the
 * anchor when it overlaps the old one by less than 70% or is bent against it by over 10%, after a
 * cut, and after PATIENCE poor matches in a row. */
#include "src/align/tracker.h"

#include <limits.h>
#include <math.h>

enum {
    PATIENCE = 16 /* frames that match an anchor poorly before it is given up */
};

bool rs_camera_tracker_open(rs_camera_tracker *t, rs_shape shape) {
    *t = (rs_camera_tracker){.anchor_trust = rs_even_trust(), .pose = rs_identity()};
    return rs_pyramid_open(&t->anchor, shape) && rs_pyramid_open(&t->previous, shape) &&
           rs_pyramid_open(&t->current, shape);
}

void rs_camera_tracker_close(rs_camera_tracker *t) {
    rs_pyramid_close(&t->anchor);
    rs_pyramid_close(&t->previous);
    rs_pyramid_close(&t->current);
}

uint64_t rs_camera_tracker_bytes(rs_shape shape) {
    return 3 * rs_pyramid_bytes(shape);
}

static void swap(rs_pyramid *a, rs_pyramid *b) {
    const rs_pyramid kept = *a;
    *a = *b;
    *b = kept;
}

/* A match to the current frame, and what it shows of that frame. */
typedef struct fix {
    rs_consensus motion;
    rs_trust trust;
} fix;

static fix match(rs_camera_tracker *t, const rs_pyramid *from, rs_homography guess, bool anywhere) {
    rs_match_patches(from, &t->current, &guess, anywhere, &t->matches);
    rs_trust_apply(from == &t->anchor ? &t->anchor_trust : &t->previous_trust, &t->matches);
    const rs_consensus motion = rs_find_consensus(&t->matches, &guess);
    return (fix){motion,
                 motion.is_sound ? rs_trust_from(&t->matches, &motion.map) : rs_even_trust()};
}

/* Whether a match is ample, or about as good as the anchor's first. */
static bool is_good(const rs_camera_tracker *t, const fix *found) {
    const double kept_share = 0.6;
    const double ample_share = 0.25;
    return found->motion.is_sound &&
           found->motion.share >= fmin(ample_share, kept_share * t->anchor_share);
}

/* A pan goes on as it went, so that is tried first. A shake does not, and needs a wide search. */
static fix locate(rs_camera_tracker *t, const rs_pyramid *from, rs_homography pose) {
    const fix onward =
        match(t, from, rs_chain(pose, rs_zoom_and_shift(1, t->speed.x, t->speed.y)), false);
    if (is_good(t, &onward) && t->anchor_share > 0) {
        return onward;
    }
    const fix anew = match(t, from, pose, true);
    return anew.motion.support > onward.motion.support ? anew : onward;
}

static bool has_left_anchor(const rs_camera_tracker *t) {
    const double most_distortion = 0.1; /* beyond it, parallax leaves only one plane that matches */
    const double least_overlap = 0.7;
    const rs_box whole = {0, 0, t->matches.width, t->matches.height};
    const rs_box seen = rs_map_bounds(&t->pose, whole.right, whole.bottom);
    return rs_distortion(&t->pose, whole.right, whole.bottom) > most_distortion ||
           rs_shared_area(seen, whole) < least_overlap * rs_box_area(whole);
}

static void anchor_at_previous(rs_camera_tracker *t) {
    swap(&t->anchor, &t->previous);
    t->anchor_trust = t->previous_trust;
    t->previous_is_anchor = true;
    t->pose = rs_identity();
    t->strained = 0;
}

static rs_point centre_of(const rs_camera_tracker *t) {
    return (rs_point){t->matches.width / 2, t->matches.height / 2};
}

static bool are_alike(const rs_camera_tracker *t, const rs_homography *a, const rs_homography *b) {
    const rs_point centre = centre_of(t);
    const rs_point p = rs_map_point(a, centre);
    const rs_point q = rs_map_point(b, centre);
    return hypot(p.x - q.x, p.y - q.y) < 2 * RS_AGREEMENT;
}

/* Whether a new shot began with the previous frame: that frame matches this one far better than
 * anything matched across the cut, and so did the frames before the cut. The test is a ratio
 * because a caption, or an object that is in both shots, matches a little across a cut. */
static bool follows_cut(const rs_camera_tracker *t, double to_anchor, double to_previous) {
    const double ratio = 8;
    const double across = ratio * fmax(t->previous_support, to_anchor);
    return across < to_previous && across <= t->earlier_support;
}

/* Asks the previous frame where the anchor gave a poor match. Blur and passing objects go away, so
 * the anchor is kept for a while. Returns the better match from what then is the anchor. */
static fix ask_previous(rs_camera_tracker *t, fix found, rs_stride *stride) {
    const double support = found.motion.support;
    if (t->previous_support == 0 && support > 0) {
        return found; /* the previous frame's place is not known */
    }
    fix nearer = locate(t, &t->previous, rs_identity());
    if (!nearer.motion.is_sound) {
        return found;
    }
    const rs_homography chained = rs_chain(t->pose, nearer.motion.map);
    stride->follows_cut = follows_cut(t, support, nearer.motion.support);
    /* The nearer match may follow waves, or a large object that the anchor lacks. */
    const bool anchor_wins = !stride->follows_cut && (3 * support > nearer.motion.support ||
                                                      2 * support > t->previous_support);
    if (anchor_wins && !are_alike(t, &found.motion.map, &chained)) {
        return found;
    }
    if (stride->follows_cut || (t->strained >= PATIENCE && is_good(t, &nearer)) ||
        t->strained >= 4 * PATIENCE) {
        anchor_at_previous(t);
        return nearer;
    }
    nearer.motion.map = chained;
    return anchor_wins ? found : nearer;
}

rs_stride rs_track_camera(rs_camera_tracker *t, const rs_view *frames, int64_t col) {
    rs_stride stride = {.back = rs_identity()};
    if (t->frames++ == 0) {
        rs_pyramid_build(&t->anchor, frames, col);
        t->previous_is_anchor = true;
        return stride;
    }
    rs_pyramid_build(&t->current, frames, col);
    if (!t->previous_is_anchor && t->previous_is_sure && has_left_anchor(t)) {
        anchor_at_previous(t);
    }
    fix found = locate(t, &t->anchor, t->pose);
    t->strained = is_good(t, &found) ? 0 : t->strained + (t->strained < INT_MAX);
    if (t->strained > 0 && !t->previous_is_anchor) {
        found = ask_previous(t, found, &stride);
    }
    const rs_consensus *motion = &found.motion;
    stride.is_lost = !motion->is_sound;
    t->previous_is_sure = is_good(t, &found);
    t->speed = (rs_point){0, 0};
    if (motion->is_sound) {
        t->anchor_share = t->previous_is_anchor ? motion->share : t->anchor_share;
        const rs_homography step = rs_chain(rs_inverse(t->pose), motion->map);
        const rs_point centre = centre_of(t);
        const rs_point moved = rs_map_point(&step, centre);
        t->speed = (rs_point){moved.x - centre.x, moved.y - centre.y};
        t->pose = motion->map;
        stride.back = rs_rescaled(rs_inverse(step), (double)t->current.cell);
    }
    swap(&t->previous, &t->current);
    t->previous_is_anchor = false;
    t->previous_trust = found.trust;
    t->earlier_support = t->previous_support;
    t->previous_support = motion->support;
    return stride;
}
