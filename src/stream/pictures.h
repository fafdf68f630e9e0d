/* One picture of the empty scene: each entry's median over an even sample of the stretches. */
#ifndef RANKSPLIT_STREAM_PICTURES_H
#define RANKSPLIT_STREAM_PICTURES_H

#include "src/stream/request.h"

enum {
    RS_MOST_PICTURES = 8
};

/* All zero is empty. */
typedef struct rs_pictures {
    void *kept[RS_MOST_PICTURES];
    int count;
    int halvings; /* those of every (1 << halvings)-th stretch are kept */
    int64_t offered;
} rs_pictures;

/* The type in which the stretches' pictures are kept. */
static inline ranksplit_type rs_picture_type(const rs_request *request) {
    return request->given.type == RANKSPLIT_DOUBLE ? RANKSPLIT_DOUBLE : RANKSPLIT_FLOAT;
}

/* Offers the next stretch's model. A frame of it stands for what is outside its region. False if
 * memory is short. */
bool rs_pictures_add(rs_pictures *pictures, const rs_request *request, const ranksplit_model *model,
                     const rs_view *frame);

/* Writes the median picture. At least one model must have been added. */
void rs_pictures_median(const rs_pictures *pictures, const rs_request *request, ranksplit_type type,
                        void *out);

void rs_pictures_close(rs_pictures *pictures);

#endif
