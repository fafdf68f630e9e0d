/* Holds an input against the model that is to split it. */
#ifndef RANKSPLIT_STREAM_MATCH_H
#define RANKSPLIT_STREAM_MATCH_H

#include "src/stream/request.h"

/* Refuses another kind, size, depth or other columns than the request's model is for. */
ranksplit_error rs_match_request(const rs_request *request, ranksplit_message *message);

/* A model file need not tell its depth. Then the first frames' brightness must. */
ranksplit_error rs_match_frames(const rs_request *request, const rs_view *frames,
                                ranksplit_message *message);

#endif
