/* What a stream knows of the camera. Once it has moved, all later frames are aligned: to the plates
 * of a journey where the stream learns, and to the model's own picture where it is given one. */
#ifndef RANKSPLIT_STREAM_CAMERA_H
#define RANKSPLIT_STREAM_CAMERA_H

#include "src/align/journey.h"
#include "src/align/panorama.h"
#include "src/stream/batch.h"

/* All zero is a camera that has not moved. */
typedef struct rs_camera {
    bool has_moved;
    int64_t moved_at;    /* the first frame that is aligned */
    int64_t lost_frames; /* on the journey; the crew counts those that a model's picture has lost */
    rs_journey journey;  /* it has no points while it is closed */
    rs_panorama panorama;
    ranksplit_model *view; /* the latest plate's model, as its middle frame sees it */
    rs_pyramid probe;      /* of the frame that is held against the model's picture */
} rs_camera;

enum {
    RS_GLIMPSE = 9 /* consecutive frames that show a pan which is too fast for the keyframes */
};

/* Whether the stream is yet to find out if the camera moves. */
bool rs_watches_camera(const ranksplit_stream *stream);

/* Looks at the keyframes of so many frames from `first` on, and notes if the camera moves there.
 * The first RS_GLIMPSE of those frames must be held. False if memory is short. */
bool rs_judge_camera(ranksplit_stream *stream, const rs_view *keyframes, int64_t first,
                     int64_t span);

/* Whether the stretch that starts at this frame is a leg of the journey. */
bool rs_is_aligned(const ranksplit_stream *stream, int64_t first);

/* Learns the leg that starts at `first`. The frames before `end` are held, and has_ended says that
 * no leg is to reach beyond them. */
ranksplit_error rs_begin_leg(ranksplit_stream *stream, int64_t first, int64_t end, bool has_ended,
                             ranksplit_message *message);

/* For the caller's model: gives the stretch its reference if frames may need aligning, and tells a
 * batch from which frame on they do. False if memory is short. */
bool rs_take_reference(const rs_request *request, rs_stretch *stretch);
bool rs_check_against_model(ranksplit_stream *stream, rs_batch *batch);

/* Brings the info's figures on the camera up to date. */
void rs_report_camera(ranksplit_stream *stream);

void rs_camera_close(rs_camera *camera);

#endif
