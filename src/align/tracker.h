/* Follows the camera through consecutive frames. */
#ifndef RANKSPLIT_ALIGN_TRACKER_H
#define RANKSPLIT_ALIGN_TRACKER_H

#include "src/align/consensus.h"
#include "src/align/trust.h"

/* How the camera moved from one frame to the next. */
typedef struct rs_stride {
    rs_homography back; /* takes a point of the frame to the frame before, in their pixels */
    bool is_lost;       /* nothing matched, so `back` says that the camera stood still */
    /* The frame before matched next to nothing, and this one matches only that: a new shot began
     * there. */
    bool follows_cut;
} rs_stride;

/* All zero is closed. Frames are matched to an anchor, an earlier frame, for as long as they
 * resemble it. So errors add up only when the anchor changes, and not at all under mere shake. */
typedef struct rs_camera_tracker {
    int64_t frames; /* so far */
    rs_pyramid anchor, previous, current;
    rs_trust anchor_trust, previous_trust;
    bool previous_is_anchor; /* then `previous` holds nothing */
    bool previous_is_sure;   /* it had a good match */
    int strained;            /* frames in a row that matched the anchor poorly */
    double previous_support; /* of the match that placed it; 0 if it was lost */
    double earlier_support;  /* and of the one before that */
    double anchor_share;     /* of its patches, those that the frame after it agreed on */
    rs_homography pose;      /* from the anchor to the previous frame */
    rs_point speed;          /* of the centre, from the frame before that */
    rs_matches matches;
} rs_camera_tracker;

/* False if memory is short; close it either way. */
bool rs_camera_tracker_open(rs_camera_tracker *tracker, rs_shape shape);
void rs_camera_tracker_close(rs_camera_tracker *tracker);
uint64_t rs_camera_tracker_bytes(rs_shape shape);

/* Takes the next frame: a column of whole frames. */
rs_stride rs_track_camera(rs_camera_tracker *tracker, const rs_view *frames, int64_t col);

#endif
