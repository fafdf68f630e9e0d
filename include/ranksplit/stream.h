/* The whole pipeline as one object: frames or table rows go in, and batches of results come out.
 *
 *   create, then:  feed a few samples, and take batches until there is none; and so on
 *   at the end:    end, take batches until there is none, and free
 *
 * A sample is a frame or a table's row, as in model.h. The stream decides what to solve, fills in
 * the defaults, keeps to a memory limit, and gives advice. It is for one thread at a time, but its
 * batches are not tied to it. message may be NULL in every call. See docs/streams.md. */
#ifndef RANKSPLIT_STREAM_H
#define RANKSPLIT_STREAM_H

#include "model.h"
#include "refit.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ranksplit_stream ranksplit_stream;

typedef enum ranksplit_solve {
    RANKSPLIT_SOLVE_AUTO = 0,
    RANKSPLIT_SOLVE_ALL = 1, /* the certified optimum for all samples, in windows if need be */
    RANKSPLIT_SOLVE_KEYFRAMES = 2, /* a model for each stretch of time, which splits its frames */
    RANKSPLIT_SOLVE_NOTHING = 3,   /* the caller's model splits everything */
    RANKSPLIT_SOLVE_REFIT =
        4 /* a table's solve, and then the refit of refit.h; only auto picks it */
} ranksplit_solve;

/* Whether frames are aligned before their backgrounds and masks are made. A solve of all frames
 * always takes them as they are. See docs/moving-camera.md. */
typedef enum ranksplit_align {
    RANKSPLIT_ALIGN_AUTO = 0, /* from where the camera is seen to move */
    RANKSPLIT_ALIGN_ON = 1,
    RANKSPLIT_ALIGN_OFF = 2
} ranksplit_align;

/* What a stream can make, as bits to combine. */
enum {
    RANKSPLIT_WANT_LOW_RANK = 1 << 0, /* these three are 1 << ranksplit_part */
    RANKSPLIT_WANT_SPARSE = 1 << 1,
    RANKSPLIT_WANT_NOISE = 1 << 2,
    RANKSPLIT_WANT_BACKGROUND = 1 << 3, /* the clean scene in each frame's light; unrefined, L */
    RANKSPLIT_WANT_MASK = 1 << 4,
    RANKSPLIT_WANT_SAMPLES = 1 << 5, /* the input again, beside its results */
    RANKSPLIT_WANT_MODEL = 1 << 6,   /* for ranksplit_stream_get_model */
    RANKSPLIT_WANT_PICTURE = 1 << 7, /* for ranksplit_stream_picture */
    RANKSPLIT_WANT_FILLED = 1 << 8,  /* these two need a refit, or the model of one */
    RANKSPLIT_WANT_SCORES = 1 << 9   /* of cells and of rows */
};

typedef enum ranksplit_stage {
    RANKSPLIT_STAGE_SOLVING = 0, /* a window; it comes again if the window has to be shortened */
    RANKSPLIT_STAGE_LEARNING = 1 /* a stretch's model, which includes the solves of its keyframes */
} ranksplit_stage;

/* Writes the listed frames of the input, packed, ahead of their turn to be fed. They count from 0
 * and ascend, also from call to call. Returns nonzero if all could be read; if not, the stream
 * holds frames back instead, as it does for a pipe. */
typedef int (*ranksplit_peek_fn)(const int64_t *frames, int64_t count, void *entries,
                                 void *context);

/* Where a keeper has a part of a solve's data. */
typedef enum ranksplit_shelf {
    RANKSPLIT_SHELF_SOLVED = 0, /* the matrix that is solved */
    RANKSPLIT_SHELF_WHOLE = 1,  /* with a region, the whole frames */
    RANKSPLIT_SHELF_U = 2 /* U, which the solve leaves there, as for ranksplit_result_excerpt */
} ranksplit_shelf;

/* Some items of one column of a shelf. A table has one column, and an item for each row. */
typedef struct ranksplit_piece {
    ranksplit_shelf shelf;
    size_t item_size; /* in bytes */
    int64_t length;   /* of a column, in items; each member of the team keeps a band of them */
    int64_t column;
    int64_t first;
    int64_t count;
} ranksplit_piece;

/* Keeps the samples on the members of a ranksplit_team, so that no process holds them all. The
 * stream runs on member 0, and calls these on the calling thread. Pieces are put in order. */
typedef struct ranksplit_keeper {
    size_t struct_size; /* sizeof(ranksplit_keeper) */
    ranksplit_error (*put)(const ranksplit_piece *piece, const void *items, void *context,
                           ranksplit_message *message);
    void (*get)(const ranksplit_piece *piece, void *items, void *context);
    /* Has every member solve its band of the matrix of this shape. The result is member 0's. */
    ranksplit_error (*solve)(const ranksplit_matrix *shape, const ranksplit_settings *settings,
                             ranksplit_result **result, void *context, ranksplit_message *message);
    void *context;
} ranksplit_keeper;

/* Fill with ranksplit_default_stream_settings. Defaults are in brackets. The solver's settings and
 * the keeper are copied and the model is kept; all else that is pointed to must outlive the stream.
 */
typedef struct ranksplit_stream_settings {
    size_t struct_size;

    /* The input: frames have a width and a height, and a table has columns. */
    int64_t width;
    int64_t height;
    int64_t columns;
    int64_t expected; /* samples in all; a hint, but exact for a keeper's table [0: unknown] */
    const char *const *column_names; /* [NULL] */
    int channels;                    /* 1 or 3 [1] */
    ranksplit_type type;             /* of all samples [uint8] */
    int is_signed; /* whether frames may be negative; else L >= 0 is the default [0] */

    /* What to make of it. */
    unsigned outputs;                 /* RANKSPLIT_WANT_ bits [background and mask] */
    ranksplit_solve solve;            /* [auto, as told at ranksplit_stream_resolve] */
    ranksplit_align align;            /* [auto] */
    const ranksplit_settings *solver; /* from ranksplit_unstated_settings [NULL: none is stated] */
    const ranksplit_model *model;     /* splits with this, and solves nothing [NULL] */
    const uint8_t *region;            /* a byte a pixel, nonzero where to solve [NULL: all] */
    const void *empty_scene; /* a frame without objects, packed, in the samples' type [NULL] */
    double sensitivity;      /* as in ranksplit_split_settings [1] */
    int64_t min_area;        /* objects of fewer pixels are cleared from the masks [0] */
    int refine;              /* as in ranksplit_model_settings [1] */
    int standardize;         /* solves a table with its columns on one scale [0] */
    int double_parts;        /* gives doubles even after a solve in single precision [0] */
    int rounded_background;  /* gives integer frames a background of their own type [0] */
    int64_t window;          /* the most frames to solve at a time [0: all that fit] */
    int64_t stretch;         /* frames that share a model [0: 1024, or fewer if held] */

    /* Its use of the machine. The threads are the solver's. */
    uint64_t memory_limit; /* bytes for the stream and the batches that are held [0: any] */
    int64_t batch_length;  /* the most samples in a batch [0: the stream's choice] */
    const ranksplit_keeper *keeper; /* [NULL: this process holds the samples] */
    int held_batches;               /* how many batches the caller works on at a time [1] */

    /* The words of errors and advice. */
    int names_flags;        /* writes --sparse-weight for sparse_weight, and so on [0] */
    const char *input_name; /* [NULL] */

    /* Each may be NULL, and runs on the calling thread. */
    ranksplit_peek_fn peek; /* for an input that can be read twice, and whose length is expected */
    void (*on_stage)(ranksplit_stage stage, void *context);
    const char *(*row_name)(int64_t row, void *context); /* for advice; it may return NULL */
    void *context;

    /* The rank of L: as in ranksplit_refit_settings for a table, and that of each stretch's model
     * for frames. It goes with no stated problem [0: chosen] */
    int64_t rank;
    /* A table's row holds so many consecutive rows of a series, and each gets a row score [0: 1] */
    int64_t period;
} ranksplit_stream_settings;

/* Consecutive samples and their results, each packed sample after sample, in the input's units.
 * What was not wanted is NULL. Outside a region, L and the background are the frame. */
typedef struct ranksplit_batch {
    int64_t first; /* from 0 */
    int64_t count;
    const void *samples;
    const uint8_t *missing; /* the samples' marks, if any were fed with marks */
    void *low_rank;
    void *sparse;
    void *noise;
    void *background;
    uint8_t *mask;                  /* a byte a pixel, 255 for foreground and else 0 */
    ranksplit_type part_type;       /* of low_rank, sparse and noise: float or double */
    ranksplit_type background_type; /* float, double for doubles, or the samples' if rounded */
    double seconds;                 /* that splitting with a model took, summed over threads */
    double *filled;                 /* these three are as in ranksplit_row_parts */
    double *cell_scores;
    double *row_scores;
} ranksplit_batch;

/* The samples that one solve stands for: a window, or a stretch whose keyframes were solved. */
typedef struct ranksplit_window {
    int64_t first; /* from 0; a window starts with the last frame of the one before */
    int64_t count;
    const ranksplit_info *info; /* of its last solve, with empty texts */
} ranksplit_window;

/* It lives as long as its stream, and follows it. */
typedef struct ranksplit_stream_info {
    ranksplit_solve solve;            /* never auto */
    int is_done;                      /* no batch is left, and none will come */
    const ranksplit_settings *solver; /* with the defaults filled in */
    int64_t fed;                      /* samples so far */
    int64_t taken;                    /* the first sample of the next batch */
    int64_t room;                     /* samples that can be fed now, within the memory plan */
    int64_t windows;                  /* for ranksplit_stream_window */
    int64_t stretches;                /* models of frames that were made */
    /* NULL before the first solve. Over windows, counts and costs add up, and a fault or a rank is
     * the worst. After keyframes, it is the last solve's, but with the worst status, the models'
     * largest rank, the costs added up, and the rows, cols and missing entries of all frames. */
    const ranksplit_info *total;
    const double *column_scales; /* NULL, or what a table's columns were divided by */
    /* The frames' values at a picture's black and white, for files and for looking at in 8 bits.
     * They stay as they are from the first batch on. */
    double black;
    double white;
    double preview_black;
    double preview_white;
    double solve_seconds;
    double learn_seconds;   /* on models, beside that */
    int64_t aligned_frames; /* among those taken */
    int64_t lost_frames;    /* in which the camera could not be followed */
    int64_t cuts;           /* between the shots of a moving camera */
    int64_t picture_width;  /* of ranksplit_stream_picture: a frame's, or a panorama's */
    int64_t picture_height;
    /* NULL until a table is refitted. The total then has the refit's rank, noise, sparse share and
     * missing entries; its other figures are of the solve, which saw centred and scaled columns. */
    const ranksplit_refit_info *refit;
} ranksplit_stream_info;

#define RANKSPLIT_UNSTATED (-1)

/* As ranksplit_default_settings, but tol, max_iter, dual_step, nonneg and scheme are
 * RANKSPLIT_UNSTATED, so that a stream can tell what the caller has stated. */
RANKSPLIT_API void ranksplit_unstated_settings(ranksplit_settings *settings, size_t struct_size);

/* Call as ranksplit_default_stream_settings(&settings, sizeof settings). */
RANKSPLIT_API void ranksplit_default_stream_settings(ranksplit_stream_settings *settings,
                                                     size_t struct_size);

/* Tells what a stream with these settings would do, before there is any data. Each of the three
 * answers may be NULL; solver must have its struct_size.
 *
 * Auto solves keyframes, unless the input is a table; a weight, the noise, the scheme, the penalty,
 * the dual step, tol or max_iter is stated; every iteration is to be certified; refine is 0; there
 * is a window or a keeper; or the outputs are none, or include a part.
 *
 * For a table, auto is the refit, unless a problem is stated in one of those ways or by nonneg, or
 * there is a keeper.
 *
 * least_bytes is the least memory_limit that will do. For a table it is beside the samples. */
RANKSPLIT_API ranksplit_error ranksplit_stream_resolve(const ranksplit_stream_settings *settings,
                                                       ranksplit_solve *solve,
                                                       ranksplit_settings *solver,
                                                       uint64_t *least_bytes,
                                                       ranksplit_message *message);

/* On RANKSPLIT_OK *stream is the caller's to free; else it is NULL. A model that is not for such
 * samples is refused. All solves of a stream share one opening of their GPU, which starts as soon
 * as it is known to be of use; solver->gpu is only for keeping it beyond the stream. */
RANKSPLIT_API ranksplit_error ranksplit_stream_create(const ranksplit_stream_settings *settings,
                                                      ranksplit_stream **stream,
                                                      ranksplit_message *message);

/* Copies the next samples, which are laid out as in M: frames are columns, and table rows are rows.
 * It takes them even where there is no room. */
RANKSPLIT_API ranksplit_error ranksplit_stream_feed(ranksplit_stream *stream,
                                                    const ranksplit_matrix *samples,
                                                    ranksplit_message *message);

/* Instead of feed and end: the whole input, which is read in place for as long as the stream lives,
 * and is never cut into windows. */
RANKSPLIT_API ranksplit_error ranksplit_stream_lend(ranksplit_stream *stream,
                                                    const ranksplit_matrix *samples,
                                                    ranksplit_message *message);

/* Says that all samples have been fed. */
RANKSPLIT_API void ranksplit_stream_end(ranksplit_stream *stream);

/* Gives up on the samples that would need another solve. An interrupted solve does this too. */
RANKSPLIT_API void ranksplit_stream_stop(ranksplit_stream *stream);

/* Makes the next batch, on all threads, and first solves or learns if that is due. *batch is the
 * caller's to free; it is NULL if more samples are needed, or the stream is done. After an error,
 * the stream can only be read and freed. */
RANKSPLIT_API ranksplit_error ranksplit_stream_take(ranksplit_stream *stream,
                                                    ranksplit_batch **batch,
                                                    ranksplit_message *message);

/* For a caller with threads of its own: as take, but quick, since it leaves the work to
 * ranksplit_batch_split. *batch is also NULL if the next batch needs take. */
RANKSPLIT_API ranksplit_error ranksplit_stream_claim(ranksplit_stream *stream,
                                                     ranksplit_batch **batch,
                                                     ranksplit_message *message);

/* Fills in a claimed batch's results, on the calling thread alone, which may be any. For a batch
 * that has them, it does nothing. */
RANKSPLIT_API ranksplit_error ranksplit_batch_split(ranksplit_batch *batch,
                                                    ranksplit_message *message);

RANKSPLIT_API void ranksplit_batch_free(ranksplit_batch *batch);

/* For a lent input: the next batches are of these samples, with these outputs. The solve of all
 * samples is not repeated. */
RANKSPLIT_API ranksplit_error ranksplit_stream_seek(ranksplit_stream *stream, int64_t first,
                                                    int64_t count, unsigned outputs,
                                                    ranksplit_message *message);

RANKSPLIT_API const ranksplit_stream_info *
ranksplit_stream_get_info(const ranksplit_stream *stream);

/* These four are NULL where there is none, and valid until the next take. Advice is a sentence on
 * something that is valid but probably not wanted; that on the masks comes with a take that finds
 * the stream done. Of the solve of keyframes or for a refit, only the info and the factors can be
 * read. */
RANKSPLIT_API const ranksplit_window *ranksplit_stream_window(const ranksplit_stream *stream,
                                                              int64_t index);
RANKSPLIT_API const char *ranksplit_stream_advice(const ranksplit_stream *stream, int64_t index);
RANKSPLIT_API const ranksplit_result *ranksplit_stream_get_result(const ranksplit_stream *stream);
RANKSPLIT_API const ranksplit_model *ranksplit_stream_get_model(const ranksplit_stream *stream);

/* Writes one picture of the empty scene, for the frames so far, as a frame of this type and of the
 * info's picture size. Integers are rounded and clipped. A panorama is 0 where nothing was seen. */
RANKSPLIT_API ranksplit_error ranksplit_stream_picture(const ranksplit_stream *stream,
                                                       ranksplit_type type, void *picture,
                                                       ranksplit_message *message);

RANKSPLIT_API void ranksplit_stream_free(ranksplit_stream *stream);

/* The name as on the command line, or "unknown". The strings are static. */
RANKSPLIT_API const char *ranksplit_align_name(ranksplit_align align);
RANKSPLIT_API const char *ranksplit_solve_name(ranksplit_solve solve);

#ifdef __cplusplus
}
#endif

#endif
