#ifndef RANKSPLIT_MODEL_MODEL_H
#define RANKSPLIT_MODEL_MODEL_H

#include "ranksplit/model.h"
#include "src/vision/region.h"
#include "src/vision/scene.h"

enum {
    RS_MOST_ARRAYS = 16
};

struct ranksplit_model {
    ranksplit_model_info info;
    uint16_t version;
    uint8_t nonneg;
    double unit; /* everything but the solve's two weights is in this unit */
    double sparse_weight;
    double noise_weight;
    double *basis;                          /* a table's: rank orthonormal vectors */
    double *values;                         /* and their singular values */
    rs_scene scene;                         /* of frames */
    rs_region region;                       /* of frames */
    ranksplit_array arrays[RS_MOST_ARRAYS]; /* views of the above; a NULL name ends them */
};

static inline bool rs_is_of_frames(const ranksplit_model *model) {
    return model->info.width > 0;
}

/* Allocates a table's basis and values, and fills in its info. */
bool rs_model_open_table(ranksplit_model *model, int64_t rank, int64_t length);

/* Sets info and arrays from the other fields. */
void rs_model_describe(ranksplit_model *model);

/* Hands the model out, or frees it if there is an error, which it returns. */
ranksplit_error rs_model_deliver(ranksplit_model *model, ranksplit_error error,
                                 ranksplit_model **out, ranksplit_message *message);

#endif
