/* Models and masks: what a solve has learnt, put to work on single frames or table rows.
 *
 * A sample is a frame, which is a column of M, or a table's row. A frame's entries run row by
 * row from the top, with a pixel's channels side by side. See docs/models.md and docs/masks.md. */
#ifndef RANKSPLIT_MODEL_H
#define RANKSPLIT_MODEL_H

#include "ranksplit.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Never changes once it is made, so threads may share it. It needs neither result nor matrix. */
typedef struct ranksplit_model ranksplit_model;

/* The working memory for splitting with one model. For one thread of the caller at a time. */
typedef struct ranksplit_splitter ranksplit_splitter;

/* Fill with ranksplit_default_model_settings. Defaults are in brackets. */
typedef struct ranksplit_model_settings {
    size_t struct_size;
    int64_t width;  /* of a frame [0: the matrix is a table] */
    int64_t height; /* [0] */
    int channels;   /* 1 or 3 [1] */
    int refine;     /* frames: nonzero runs the refinement stage, 0 thresholds M - L [1] */
    const ranksplit_model *previous; /* of the window before; read during the call only [NULL] */
    /* A region of interest: a byte a pixel, nonzero inside. M's rows are then only the entries
     * inside, while the model is of whole frames. It is copied [NULL: all pixels] */
    const uint8_t *region;
} ranksplit_model_settings;

/* It lives as long as its model. */
typedef struct ranksplit_model_info {
    int64_t length; /* entries in a sample */
    int64_t rank;   /* vectors in the basis */
    int64_t width;  /* width, height and channels are 0 for a table */
    int64_t height;
    int channels;
    int refined; /* 0 or 1, as is nonneg */
    int nonneg;
    int has_scores; /* 1 for a refitted table, whose rows get scores and a filled copy */
} ranksplit_model_info;

/* The latest. Only a refitted table is saved in it; all else fits version 2. */
#define RANKSPLIT_MODEL_VERSION 3
#define RANKSPLIT_MAX_DIMENSIONS 4

/* One of the named arrays that make up a model: packed, in C order and native byte order. */
typedef struct ranksplit_array {
    size_t struct_size; /* sizeof(ranksplit_array) */
    const char *name;
    const void *data;
    ranksplit_type type;
    int dimensions; /* 0 for a scalar */
    int64_t shape[RANKSPLIT_MAX_DIMENSIONS];
} ranksplit_array;

/* Fill with ranksplit_default_split_settings. */
typedef struct ranksplit_split_settings {
    size_t struct_size;
    double sensitivity; /* divides the masks' threshold: above 1 finds more [1] */
    int threads;        /* [0: all usable cores] */
} ranksplit_split_settings;

/* The caller's memory for a split, packed sample after sample. Any pointer may be NULL. */
typedef struct ranksplit_parts {
    size_t struct_size;  /* sizeof(ranksplit_parts) */
    ranksplit_type type; /* of the three parts: RANKSPLIT_FLOAT or RANKSPLIT_DOUBLE */
    void *low_rank;      /* as in ranksplit_part */
    void *sparse;
    void *noise;
    uint8_t *mask; /* frames only: a byte a pixel, 255 for foreground and else 0 */
} ranksplit_parts;

/* Call as ranksplit_default_model_settings(&settings, sizeof settings). */
RANKSPLIT_API void ranksplit_default_model_settings(ranksplit_model_settings *settings,
                                                    size_t struct_size);

/* Makes a model, on the solve's threads. The result's matrix must still be there. On RANKSPLIT_OK
 * *model is the caller's to free; else it is NULL. settings (for a table) and message may be
 * NULL, as message may be in every call here. */
RANKSPLIT_API ranksplit_error ranksplit_model_create(const ranksplit_result *result,
                                                     const ranksplit_model_settings *settings,
                                                     ranksplit_model **model,
                                                     ranksplit_message *message);

#define RANKSPLIT_MOST_MODEL_FRAMES 64 /* it will not grow */

/* Lists, ascending from 0, the only frames of M that making a model reads of a result of so many
 * frames, and returns their number; 0 for settings that are not of frames. picked has room for
 * RANKSPLIT_MOST_MODEL_FRAMES. An excerpt of these frames gives the same refined model as the
 * whole result. */
RANKSPLIT_API int64_t ranksplit_model_pick_frames(const ranksplit_model_settings *settings,
                                                  int64_t frames, int64_t *picked);

RANKSPLIT_API const ranksplit_model_info *ranksplit_model_get_info(const ranksplit_model *model);

/* The model's arrays, from index 0; NULL after the last. They live as long as the model. */
RANKSPLIT_API const ranksplit_array *ranksplit_model_array(const ranksplit_model *model,
                                                           int64_t index);

/* Checks and copies saved arrays, in any order, into a model that is the caller's to free. Those
 * with other names are passed over. A later version gives RANKSPLIT_ERROR_UNAVAILABLE, a damaged
 * one RANKSPLIT_ERROR_ARGUMENT. */
RANKSPLIT_API ranksplit_error ranksplit_model_from_arrays(const ranksplit_array *const *arrays,
                                                          int64_t count, ranksplit_model **model,
                                                          ranksplit_message *message);

RANKSPLIT_API void ranksplit_model_free(ranksplit_model *model);

/* A bound on the bytes that making a model of such frames and then splitting with it take, on this
 * many threads (0: all usable cores), whatever the number of frames. 0 for settings that are not
 * of frames. */
RANKSPLIT_API uint64_t ranksplit_model_memory_need(const ranksplit_model_settings *settings,
                                                   int threads);

/* The bytes that a region adds to that, for a second solve of a few whole frames. Their data may
 * be NULL. 0 for arguments that are not valid. */
RANKSPLIT_API uint64_t ranksplit_region_memory_need(const ranksplit_matrix *whole_frames,
                                                    int threads);

RANKSPLIT_API void ranksplit_default_split_settings(ranksplit_split_settings *settings,
                                                    size_t struct_size);

/* *splitter is the caller's to free, and the model must outlive it. settings may be NULL. */
RANKSPLIT_API ranksplit_error ranksplit_splitter_create(const ranksplit_model *model,
                                                        const ranksplit_split_settings *settings,
                                                        ranksplit_splitter **splitter,
                                                        ranksplit_message *message);

/* Splits one sample or many, each on its own, by a robust fit to the model's basis. samples is
 * laid out as M was: frames are its columns, and table rows its rows. NaN is missing. Frames are
 * whole; outside the model's region, L is the frame, and S, Z and the mask are 0. */
RANKSPLIT_API ranksplit_error ranksplit_split(ranksplit_splitter *splitter,
                                              const ranksplit_matrix *samples,
                                              const ranksplit_parts *parts,
                                              ranksplit_message *message);

/* The masks of count frames of the result that the splitter's model was made from, from frame
 * `first` (from 0), packed. With a refined model or a region they are those of ranksplit_split;
 * else they threshold M - L. Ask for tens of frames at a time. */
RANKSPLIT_API ranksplit_error ranksplit_result_masks(const ranksplit_result *result,
                                                     ranksplit_splitter *splitter, int64_t first,
                                                     int64_t count, uint8_t *masks,
                                                     ranksplit_message *message);

RANKSPLIT_API void ranksplit_splitter_free(ranksplit_splitter *splitter);

#ifdef __cplusplus
}
#endif

#endif
