/* What a stream shares with its batches, which may outlive it and be split on any thread. */
#ifndef RANKSPLIT_STREAM_CREW_H
#define RANKSPLIT_STREAM_CREW_H

#include <stdatomic.h>

#include "src/align/plate.h"
#include "src/align/pyramid.h"
#include "src/model/worker.h"
#include "src/stream/seam.h"

/* The frames that share a model. It never changes once a batch holds it. */
typedef struct rs_stretch {
    atomic_int holders;
    ranksplit_model *model;
    rs_seam seam;

    /* For a leg of a moving camera, whose model is of the plate. Else the plate is closed. */
    rs_plate plate;
    int64_t first;   /* the plate's first frame, in the input */
    uint8_t *inside; /* the frames' region, or NULL */

    rs_pyramid reference; /* the picture of the caller's model, if frames may be matched to it */
} rs_stretch;

/* Takes over a hold on the model, even if memory is short, which gives NULL. */
rs_stretch *rs_stretch_new(ranksplit_model *model);

/* Takes the plate over, and copies the region. False if memory is short. */
bool rs_stretch_take_plate(rs_stretch *stretch, rs_plate *plate, int64_t first,
                           const uint8_t *inside);

/* Both take NULL. */
rs_stretch *rs_stretch_hold(rs_stretch *stretch);
void rs_stretch_release(rs_stretch *stretch);

typedef struct rs_seat {
    atomic_bool is_taken;
    rs_worker worker;
} rs_seat;

/* Workers to borrow, and what the masks have shown so far. */
typedef struct rs_crew {
    atomic_int holders;
    double sensitivity;
    atomic_llong masks;         /* frames that have had one */
    atomic_llong crowded_masks; /* those in which most pixels are marked */
    atomic_llong blind_masks;   /* the empty ones of frames that lie far from their background */
    atomic_llong lost_frames;   /* that did not match a reference */
    int size;
    rs_seat seats[];
} rs_crew;

/* NULL if memory is short. */
rs_crew *rs_crew_new(int size, double sensitivity);
rs_crew *rs_crew_hold(rs_crew *crew);
void rs_crew_release(rs_crew *crew);

/* Splits on the calling thread, with the crew's sensitivity. False if memory is short. */
bool rs_crew_split(rs_crew *crew, const ranksplit_model *model, rs_split_task task);

/* Gives back the memory of the workers that are idle. */
void rs_crew_rest(rs_crew *crew);

#endif
