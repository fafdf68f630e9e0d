/* Sentences on inputs and results that are valid, but probably not what the user wants. */
#ifndef RANKSPLIT_STREAM_ADVICE_H
#define RANKSPLIT_STREAM_ADVICE_H

#include "src/stream/crew.h"
#include "src/stream/request.h"

/* Each is told once at most, so the first window's advice stands for all. */
typedef enum rs_topic {
    RS_TOO_FEW_SAMPLES,
    RS_UNEVEN_SCALES,
    RS_LARGE_OFFSET,
    RS_POOR_WEIGHTS,
    RS_NO_STRUCTURE,
    RS_EMPTY_ROWS,
    RS_EMPTY_COLUMNS,
    RS_CROWDED_MASKS,
    RS_BLIND_MASKS,
    RS_UNALIGNED_CAMERA,
    RS_LOST_CAMERA,
    RS_TOPICS
} rs_topic;

/* All zero is empty. */
typedef struct rs_advice {
    ranksplit_message texts[RS_TOPICS]; /* in the order in which they were told */
    int count;
    bool was_told[RS_TOPICS];
} rs_advice;

bool rs_is_all_missing(const rs_view *samples);

/* Looks at the first samples that are solved or learnt from, and refuses them if all is missing. */
ranksplit_error rs_advise_on_input(rs_advice *advice, const rs_request *request,
                                   const rs_view *samples, ranksplit_message *message);

/* Looks at a solve of all samples. Those start at sample `first`, and are NULL if a keeper has
 * them. */
void rs_advise_on_solve(rs_advice *advice, const rs_request *request, const ranksplit_info *solved,
                        const rs_view *samples, int64_t first);

void rs_advise_on_refit(rs_advice *advice, const rs_request *request,
                        const ranksplit_refit_info *refit);

/* The camera moves, but this request does not let the frames be aligned. */
void rs_advise_on_unaligned(rs_advice *advice, const rs_request *request);

/* These two are called once the stream is done. */
void rs_advise_on_camera(rs_advice *advice, const rs_request *request,
                         const ranksplit_stream_info *info);
void rs_advise_on_masks(rs_advice *advice, const rs_request *request, rs_crew *crew);

#endif
