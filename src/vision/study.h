/* The evenly spaced frames that a scene is learnt from, and passes over them. They stay in M. */
#ifndef RANKSPLIT_VISION_STUDY_H
#define RANKSPLIT_VISION_STUDY_H

#include "ranksplit/model.h"
#include "src/solver/solved.h"
#include "src/vision/segment.h"

enum {
    RS_STUDY_FRAMES = RANKSPLIT_MOST_MODEL_FRAMES,
    RS_STUDY_WORKERS = 8, /* each has a canvas, so more would cost more memory than the scene */
    RS_STUDY_SLOTS = 16,  /* tiles are summed in this many fixed groups, whatever the threads */
    RS_TILE_PIXELS = 256,
    RS_TILE_STRIDE = 3 * RS_TILE_PIXELS + 16 /* off a power of two, for the cache's sake */
};

typedef struct rs_study {
    const rs_solved *solved;
    rs_scene *scene;
    const rs_scene *previous; /* of the window before, or NULL */
    int frames;
    int workers;
    double weights[RS_STUDY_FRAMES][RS_MOST_SCENE_RANK]; /* of each frame's background */
    bool is_changed[RS_STUDY_FRAMES]; /* far from the median over much of the frame */
    uint8_t *marks;   /* frames x pixels: nonzero where a frame does not show the background */
    uint8_t *origins; /* pixels: where the first background came from */
    float *moments;   /* a plane for each, summed over the frames, and one for their count */
    float *tiles;
    rs_canvas canvases[RS_STUDY_WORKERS];
} rs_study;

/* Some consecutive pixels of all the study's frames. */
typedef struct rs_tile {
    int slot;
    int64_t first_pixel;
    int64_t pixels;
    int64_t first_row;
    int64_t rows;
    float *entries; /* frame k starts at k x RS_TILE_STRIDE; the visitor may change them */
    float *scratch; /* as large */
} rs_tile;

typedef void rs_tile_fn(rs_study *study, const rs_tile *tile, void *context);

/* The canvas holds the frame and its background. */
typedef ranksplit_error rs_frame_fn(rs_study *study, int frame, rs_canvas *canvas);

static inline uint8_t *rs_marks_of(const rs_study *study, int64_t frame) {
    return study->marks + frame * study->scene->shape.pixels;
}

/* False if memory is short; close it either way. */
bool rs_study_open(rs_study *study, const rs_solved *solved, rs_scene *scene);
void rs_study_close(rs_study *study);
uint64_t rs_study_bytes(rs_shape shape, int threads);

/* Both run in parallel. */
void rs_study_tiles(rs_study *study, rs_tile_fn *visit, void *context);
ranksplit_error rs_study_frames(rs_study *study, rs_frame_fn *visit);

/* Turns a tile's entries into their misfits. */
void rs_subtract_background(const rs_study *study, const rs_tile *tile);

/* Sets the moments at the tile's pixels from its misfits, leaving out what is marked or missing. */
void rs_gather_moments(rs_study *study, const rs_tile *tile);

/* Updates the scene's covariance from the moments, and prepares the scene. */
void rs_update_covariance(rs_study *study);

#endif
