/* Checks that an input suits the model that is to split it. */
#ifndef RANKSPLIT_STREAM_MATCH_H
#define RANKSPLIT_STREAM_MATCH_H

#include "src/stream/request.h"

/* Refuses an input whose kind, size, depth or columns are not those of the request's model. */
ranksplit_error rs_match_request(const rs_request *request, ranksplit_message *message);

/* A model file need not tell its bit depth, so this compares the first frames' brightness to it. */
ranksplit_error rs_match_frames(const rs_request *request, const rs_view *frames,
                                ranksplit_message *message);

#endif
