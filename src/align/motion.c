/* Waves, leaves and large objects move in step too, but only in a part of the picture, or only for
 * a moment. So a pair of frames shows a moving camera if next to nothing in it stays in place, and
 * a good part of it moves as one rigid picture, for long or over a long way. */
#include "src/align/motion.h"

#include "src/align/consensus.h"
#include "src/base/minmax.h"

enum {
    FAR_PAIRS = 8,
    CLOSER_LOOKS = 4,
    LONG_TIME = 8, /* frames, in which waves lose their shape */
    WITNESSES = 2  /* pairs that must show motion */
};

/* The share of the fine patches that must stay or move together to say anything of the camera. */
static const double least_share = 0.12;

static bool shows_specks(const rs_pyramid *pyramid, const rs_match *match) {
    rs_patch patch;
    return rs_patch_cut(&patch, &pyramid->layers[0], (int64_t)match->from.x - RS_PATCH_SIDE / 2,
                        (int64_t)match->from.y - RS_PATCH_SIDE / 2) &&
           rs_patch_is_specks(&patch);
}

/* Counts of the fine patches. */
typedef struct poll {
    double unmoved;
    double stayed; /* the unmoved ones that the common motion would have taken elsewhere */
    double moved;  /* with the common motion, by at least the least shift */
    double specks; /* among those */
    rs_point least, greatest; /* the corners of the box around the moved ones' centres */
} poll;

static poll take_poll(const rs_pyramid *earlier, const rs_matches *matches,
                      const rs_homography *common, double least_shift) {
    const double tremor = 0.4;    /* pixels; noise moves a match that far */
    const double clear_shift = 3; /* a change of light moves a smooth shape, but less far */
    const rs_homography rest = rs_identity();
    poll p = {.least = {INFINITY, INFINITY}};
    for (const rs_match *m = matches->found; m < matches->found + matches->count; m++) {
        if (!m->is_fine) {
            continue;
        }
        const double shift = sqrt(rs_squared_miss(m, &rest));
        const double miss = sqrt(rs_squared_miss(m, common));
        p.unmoved += shift < tremor;
        p.stayed += shift < tremor && miss > 2 * shift + tremor;
        if (miss < RS_AGREEMENT && shift > fmax(2 * miss + tremor, least_shift)) {
            const double vote = fmin(shift / clear_shift, 1);
            p.moved += vote;
            p.specks += shows_specks(earlier, m) ? vote : 0;
            p.least = (rs_point){fmin(p.least.x, m->from.x), fmin(p.least.y, m->from.y)};
            p.greatest = (rs_point){fmax(p.greatest.x, m->from.x), fmax(p.greatest.y, m->from.y)};
        }
    }
    return p;
}

/* One object on a plain floor moves all patches that show anything, but it is compact. A patch
 * moves as soon as it touches the object, so the box is larger by a patch's side. */
static bool is_widespread(const poll *p, const rs_matches *matches) {
    const double share = 2.0 / 3; /* of the room that the centres have, along either axis */
    const double side = RS_PATCH_SIDE;
    return p->greatest.x - p->least.x - side >= share * (matches->width - 2 * side) ||
           p->greatest.y - p->least.y - side >= share * (matches->height - 2 * side);
}

typedef struct testimony {
    rs_motion motion;
    bool is_strong; /* far more patches move than it takes */
    bool is_far;    /* and they move by half a patch or more */
    bool is_weak;   /* few patches agree on any one motion */
} testimony;

static rs_consensus match_pair(const rs_pyramid *from, const rs_pyramid *to, rs_matches *matches) {
    const rs_homography rest = rs_identity();
    rs_match_patches(from, to, &rest, true, matches);
    return rs_find_consensus(matches, &rest);
}

static testimony hear_pair(const rs_pyramid *earlier, const rs_pyramid *later, bool is_long) {
    /* The moved patches need only this majority, since a caption may stay in place, and a scene may
     * have some specks. */
    const double majority = 4;
    rs_matches matches;
    const rs_consensus common = match_pair(earlier, later, &matches);
    const poll p = take_poll(earlier, &matches, &common.map, is_long ? 0 : RS_PATCH_SIDE);
    const double least = least_share * matches.fine_patches;
    /* Particles that drift together over a plain ground are objects, not a scene. */
    const bool is_scene = p.specks < majority * (p.moved - p.specks) && is_widespread(&p, &matches);
    if (common.is_sound && is_scene && p.moved >= least && p.moved >= majority * p.stayed) {
        const bool is_strong = p.moved >= 2 * least;
        const double shift = rs_largest_shift(&common.map, matches.width, matches.height);
        return (testimony){RS_CAMERA_MOVES, is_strong, is_strong && 2 * shift >= RS_PATCH_SIDE,
                           false};
    }
    return (testimony){p.unmoved >= least ? RS_CAMERA_STANDS : RS_CAMERA_UNKNOWN, false, false,
                       common.share < 2 * least_share};
}

bool rs_has_moved(const rs_pyramid *scene, const rs_pyramid *frame) {
    return hear_pair(scene, frame, true).is_strong;
}

bool rs_find_map(const rs_pyramid *from, const rs_pyramid *to, rs_homography *map) {
    rs_matches matches;
    const rs_consensus common = match_pair(from, to, &matches);
    *map = rs_rescaled(common.map, (double)from->cell);
    return common.is_sound;
}

typedef struct inquiry {
    const rs_view *frames;
    double spacing; /* between them, in frames of the clip */
    rs_pyramid earlier, later;
    int64_t earlier_col;
    int witnesses;
} inquiry;

static bool is_long(const inquiry *q, int64_t col) {
    return (double)(col - q->earlier_col) * q->spacing >= LONG_TIME;
}

static testimony compare(inquiry *q, int64_t col) {
    rs_pyramid_build(&q->later, q->frames, col);
    const testimony heard = hear_pair(&q->earlier, &q->later, is_long(q, col));
    q->witnesses += heard.motion == RS_CAMERA_MOVES;
    /* A pan that starts late has only the last frame to show it. */
    q->witnesses += heard.is_far && col == q->frames->cols - 1;
    return heard;
}

static void start_at(inquiry *q, int64_t col) {
    rs_pyramid_build(&q->earlier, q->frames, col);
    q->earlier_col = col;
}

/* In a fast pan, only frames that are near in time share a view. */
static void look_closer(inquiry *q, int64_t first, int64_t end) {
    start_at(q, first);
    for (int64_t gap = 1; first + gap < end && q->witnesses < WITNESSES; gap *= 2) {
        if (compare(q, first + gap).motion == RS_CAMERA_STANDS) {
            return;
        }
    }
}

static rs_motion judge(inquiry *q) {
    const int64_t last = q->frames->cols - 1;
    const int64_t pairs = rs_min(FAR_PAIRS, last);
    int64_t unclear[FAR_PAIRS];
    int64_t count = 0;
    /* One frame stays the earlier of the pairs while it matches, so that a slow drift adds up. */
    start_at(q, 0);
    for (int64_t k = 1; k <= pairs && q->witnesses < WITNESSES; k++) {
        const int64_t col = k * last / pairs;
        const testimony heard = compare(q, col);
        if (heard.motion != RS_CAMERA_STANDS) {
            unclear[count++] = k;
        }
        if (heard.is_far ||
            (heard.is_weak && heard.motion == RS_CAMERA_UNKNOWN && is_long(q, col))) {
            start_at(q, col);
        }
    }
    const int64_t looks = rs_min(count, CLOSER_LOOKS);
    for (int64_t i = 0; i < looks && q->witnesses < WITNESSES; i++) {
        const int64_t k = unclear[i * count / looks];
        look_closer(q, (k - 1) * last / pairs, k * last / pairs);
    }
    return q->witnesses >= WITNESSES ? RS_CAMERA_MOVES
           : 2 * count < pairs       ? RS_CAMERA_STANDS
                                     : RS_CAMERA_UNKNOWN;
}

bool rs_judge_motion(const rs_view *frames, rs_shape shape, int64_t span, rs_motion *motion) {
    *motion = RS_CAMERA_STANDS;
    if (!rs_can_match(shape) || frames->cols <= WITNESSES) {
        return true;
    }
    inquiry q = {.frames = frames, .spacing = (double)span / (double)frames->cols};
    const bool opened = rs_pyramid_open(&q.earlier, shape) && rs_pyramid_open(&q.later, shape);
    if (opened) {
        *motion = judge(&q);
    }
    rs_pyramid_close(&q.earlier);
    rs_pyramid_close(&q.later);
    return opened;
}
