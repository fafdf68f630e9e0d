/* One picture of all that a moving camera saw of the empty scene, joined from its plates. */
#ifndef RANKSPLIT_ALIGN_PANORAMA_H
#define RANKSPLIT_ALIGN_PANORAMA_H

#include "src/align/plate.h"

enum {
    RS_MOST_TILES = 8,
    RS_LARGEST_PANORAMA = 8 /* times a frame's area */
};

/* A plate's picture of the scene. */
typedef struct rs_panorama_tile {
    rs_shape shape;
    void *entries;
    uint8_t *views;     /* as the plate's */
    rs_homography pose; /* from the plate to the shot's first frame */
} rs_panorama_tile;

/* All zero is empty. It shows one shot: the first that is not very short. */
typedef struct rs_panorama {
    rs_shape frame_shape;
    ranksplit_type type;
    int64_t frames;     /* of the shot, so far */
    bool is_complete;   /* the shot has ended, or more would not fit */
    rs_homography pose; /* from the shot's latest frame to its first */
    int count;
    rs_panorama_tile tiles[RS_MOST_TILES];
} rs_panorama;

/* Offers the next plate, with a packed picture of its scene. `back` takes the plate's first frame
 * to the frame before, and is NULL at the start of a shot. False if memory is short. */
bool rs_panorama_add(rs_panorama *panorama, const rs_plate *plate, const rs_homography *back,
                     ranksplit_type type, const void *picture);

/* These two need a plate at least. If the camera only shook, the picture has a frame's size. What
 * was never seen is 0. False if memory is short. */
rs_shape rs_panorama_shape(const rs_panorama *panorama);
bool rs_panorama_paint(const rs_panorama *panorama, ranksplit_type type, void *picture);

void rs_panorama_close(rs_panorama *panorama);

/* The most that it keeps, if a frame takes so many bytes. */
double rs_panorama_bytes(rs_shape frame_shape, double frame_bytes);

#endif
