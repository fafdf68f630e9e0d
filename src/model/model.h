/* What is saved of a solve, and applied to new samples. */
#ifndef RANKSPLIT_MODEL_MODEL_H
#define RANKSPLIT_MODEL_MODEL_H

#include <stdatomic.h>

#include "ranksplit/model.h"
#include "src/model/keyframes.h"
#include "src/model/levels.h"
#include "src/table/refit.h"

/* The gap to which frames are solved: a finer one changes no picture. */
#define RS_FRAMES_TOL 1e-3

enum {
    RS_PLAIN_VERSION = 2, /* of new models that need no later one */
    RS_REFIT_VERSION = 3, /* the first with loadings */
    RS_MOST_ARRAYS = 32
};

struct ranksplit_model {
    ranksplit_model_info info;
    atomic_int holders; /* ranksplit_model_free lets go of one */
    uint16_t version;
    uint8_t nonneg;
    double unit; /* everything but the solve's two weights, levels and scales is in this unit */
    double sparse_weight;
    double noise_weight;

    double *basis;         /* a table's: rank orthonormal vectors */
    double *values;        /* and their singular values */
    double *column_scales; /* NULL, or what the table's columns were divided by */
    char *column_names;    /* NULL, or one for each column, each closed by a zero byte */
    int64_t names_size;
    /* Open only for a refitted table, whose rows they split instead of the basis. */
    rs_loadings loadings;

    rs_scene scene; /* of frames, as are the next three */
    rs_region region;
    rs_levels levels;
    bool has_levels; /* a model file need not have them */

    ranksplit_array arrays[RS_MOST_ARRAYS]; /* views of the above; a NULL name ends them */
};

static inline bool rs_is_of_frames(const ranksplit_model *model) {
    return model->info.width > 0;
}

static inline bool rs_is_refitted(const ranksplit_model *model) {
    return model->loadings.cols > 0;
}

/* An empty one with one holder; NULL if memory is short. */
ranksplit_model *rs_model_new(void);

/* Adds a holder, who is to free it too. Takes NULL. */
ranksplit_model *rs_model_hold(const ranksplit_model *model);

/* Allocates a table's basis and values, and fills in its info. */
bool rs_model_open_table(ranksplit_model *model, int64_t rank, int64_t length);

/* Sets info and arrays from the other fields. */
void rs_model_describe(ranksplit_model *model);

/* Hands the model out, or frees it if there is an error, which it returns. */
ranksplit_error rs_model_deliver(ranksplit_model *model, ranksplit_error error,
                                 ranksplit_model **out, ranksplit_message *message);

/* scales and names may be NULL; else they have an item for each column, and are copied. */
ranksplit_error rs_model_of_table(const ranksplit_result *result, const double *scales,
                                  const char *const *names, ranksplit_model **model,
                                  ranksplit_message *message);

/* The same from a refit. The scales are only those that the basis is given in. */
ranksplit_error rs_model_of_refit(const ranksplit_refit *refit, const double *scales,
                                  const char *const *names, ranksplit_model **model,
                                  ranksplit_message *message);

/* What a model of frames is made from. */
typedef struct rs_frames_source {
    rs_keyframes *keyframes; /* they get the region's fill */
    int64_t span;            /* the consecutive frames that they were picked from */
    const uint8_t *region;   /* NULL, or a byte a pixel, nonzero inside */
    bool refine;
    bool is_aligned;                 /* the keyframes are on a plate */
    const ranksplit_model *previous; /* of the frames just before, or NULL */
    const ranksplit_result *result;  /* of all the frames of the span; NULL if there is none */
    ranksplit_settings solver;       /* for solving the keyframes; threads is above 0 */
    rs_levels levels;
    rs_view picture; /* a whole frame of the empty scene; its data is NULL if there is none */
    int64_t rank;    /* of a refined scene; 0 to choose it */
} rs_frames_source;

/* *solve is the last solve of the keyframes, or NULL if none was needed. Only its info and factors
 * can be read. Free it whatever this returns. */
ranksplit_error rs_model_of_frames(const rs_frames_source *source, ranksplit_model **model,
                                   ranksplit_result **solve, ranksplit_message *message);

/* The model of a window of the frames, which must lie within them. The model must have no region;
 * `region` is NULL, or becomes the window's. */
ranksplit_error rs_model_crop(const ranksplit_model *model, int64_t left, int64_t top,
                              rs_shape window, const uint8_t *region, ranksplit_model **cropped,
                              ranksplit_message *message);

/* The settings for keyframes whose frames have had a solve of their own, with this info. What was
 * stated for that solve does not hold for the scene, which is the same on every path. */
ranksplit_settings rs_keyframe_solver(const ranksplit_info *solved);

/* The most that rs_model_of_frames takes beside the model, with the keyframes, which need no data.
 */
uint64_t rs_frames_source_bytes(const rs_frames_source *source);

#endif
