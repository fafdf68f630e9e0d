/* The keyframes that a scene is learnt from, what is known of them so far, and passes over them. */
#ifndef RANKSPLIT_VISION_STUDY_H
#define RANKSPLIT_VISION_STUDY_H

#include "src/vision/examine.h"
#include "src/vision/learn.h"

enum {
    /* Each worker has a canvas, so more of them would take more memory than the scene. */
    RS_STUDY_WORKERS = 8,
    RS_TILE_PIXELS = 256,
    RS_TILE_STRIDE = 3 * RS_TILE_PIXELS + 16 /* off a power of two, for the cache's sake */
};

typedef struct rs_study {
    const rs_lesson *lesson;
    rs_scene *scene;
    rs_footage footage; /* the keyframes */
    int frames;
    int workers;
    double noise;         /* of the frames that show the empty scene, in the scene's unit */
    double contrast;      /* of the first picture */
    double dark_level;    /* and its darkest level */
    double object_misfit; /* how much objects typically differ from the background */
    float exposures[RS_MOST_KEYFRAMES];                   /* about 1, and above 0 */
    float weights[RS_MOST_KEYFRAMES][RS_MOST_SCENE_RANK]; /* of each frame's background */
    uint8_t *marks;     /* frames x pixels: what each frame shows */
    uint8_t *witnesses; /* for each pixel, how many keyframes the first picture came from */
    float *moments;     /* planes of sums over the frames: each moment, their count, and flutter */
    float *tiles;
    rs_canvas canvases[RS_STUDY_WORKERS];
} rs_study;

/* Some consecutive pixels of all the keyframes. */
typedef struct rs_tile {
    int64_t first_pixel;
    int64_t pixels;
    int64_t first_row;
    int64_t rows;
    float *entries; /* frame k starts at k x RS_TILE_STRIDE */
    float *scratch; /* twice as large */
} rs_tile;

typedef void rs_tile_fn(rs_study *study, const rs_tile *tile, const void *context);

/* A visit to one keyframe, which the canvas has in focus. Visits run in parallel and share the
 * context. */
typedef void rs_frame_fn(rs_study *study, int frame, rs_canvas *canvas, void *context);

static inline uint8_t *rs_marks_of(const rs_study *study, int64_t frame) {
    return study->marks + frame * study->scene->shape.pixels;
}

/* False if memory is short; close it either way. The scene must be open, and have its unit. */
bool rs_study_open(rs_study *study, const rs_lesson *lesson, rs_scene *scene);
void rs_study_close(rs_study *study);
uint64_t rs_study_bytes(const rs_lesson *lesson);

/* Visits all tiles, in parallel. A visitor that needs the entries calls rs_read_tile. */
void rs_study_tiles(rs_study *study, rs_tile_fn *visit, const void *context);
void rs_read_tile(const rs_study *study, const rs_tile *tile);

/* Fits every keyframe to the scene, keeps its weights, and visits it unless visit is NULL, in
 * parallel. */
void rs_study_frames(rs_study *study, double sensitivity, rs_frame_fn *visit, void *context);

/* For each of `count` places in values, which are laid out like a tile's entries, takes the value
 * that has this share of the others below it, but at most `most[place]` of them, if that is not
 * NULL. NaN is left out, and a place with nothing else gives 0. */
void rs_take_quantiles(const float *values, int64_t frames, int64_t count, float share,
                       const uint8_t *most, float *out);

#endif
