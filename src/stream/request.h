/* What a stream is asked for, checked and with the defaults filled in. */
#ifndef RANKSPLIT_STREAM_REQUEST_H
#define RANKSPLIT_STREAM_REQUEST_H

#include "ranksplit/stream.h"
#include "src/vision/region.h"

enum {
    RS_WANT_PARTS = RANKSPLIT_WANT_LOW_RANK | RANKSPLIT_WANT_SPARSE | RANKSPLIT_WANT_NOISE,
    RS_WANT_FINDINGS = RANKSPLIT_WANT_FILLED | RANKSPLIT_WANT_SCORES
};

typedef struct rs_request {
    ranksplit_stream_settings given; /* its solve is never auto, and its solver is not to be read */
    ranksplit_settings solver;       /* threads is above 0 */
    ranksplit_keeper keeper;         /* all zero if there is none */
    bool is_frames;
    bool refits;      /* a table's refit follows the solve of all, and its model splits the rows */
    bool is_aligned;  /* on plates, for which the plan must make room; auto sets it on the way */
    rs_shape shape;   /* of frames */
    rs_region region; /* borrows the caller's bytes */
    int64_t length;   /* entries in a sample */
    int64_t solved_length; /* those inside the region */
} rs_request;

ranksplit_error rs_take_request(const ranksplit_stream_settings *settings, rs_request *request,
                                ranksplit_message *message);

ranksplit_error rs_check_outputs(const rs_request *request, unsigned outputs,
                                 ranksplit_message *message);

static inline bool rs_solves_all(const rs_request *request) {
    return request->given.solve == RANKSPLIT_SOLVE_ALL;
}

/* As the caller is told it. */
static inline ranksplit_solve rs_shown_solve(const rs_request *request) {
    return request->refits ? RANKSPLIT_SOLVE_REFIT : request->given.solve;
}

static inline bool rs_has_keeper(const rs_request *request) {
    return request->keeper.solve != NULL;
}

static inline size_t rs_sample_bytes(const rs_request *request) {
    return request->length * rs_type_size(request->given.type);
}

/* Whether these outputs take a model, and whether they take the factors of a solve of all. */
bool rs_needs_model(const rs_request *request, unsigned outputs);
bool rs_needs_factors(const rs_request *request, unsigned outputs);

/* solved is NULL where the parts come from a model, or nothing is solved yet. */
ranksplit_type rs_part_type(const rs_request *request, const ranksplit_info *solved);
ranksplit_type rs_background_type(const rs_request *request);

/* The settings for solving keyframes. */
ranksplit_settings rs_scene_solver(const rs_request *request);

/* Samples as the matrix M, from a view whose columns they are. */
ranksplit_matrix rs_as_matrix(const rs_request *request, const rs_view *samples);

void rs_announce(const rs_request *request, ranksplit_stage stage);

#endif
