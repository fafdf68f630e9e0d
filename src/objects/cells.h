/* Finds the objects near a place without looking at all of them, by a grid over the frame. */
#ifndef RANKSPLIT_OBJECTS_CELLS_H
#define RANKSPLIT_OBJECTS_CELLS_H

#include "ranksplit/objects.h"
#include "src/objects/list.h"

/* The columns and rows from the first to the last, both included. */
typedef struct rs_extent {
    double left, top, right, bottom;
} rs_extent;

static inline rs_extent rs_extent_of(const ranksplit_object *o) {
    return (rs_extent){(double)o->left, (double)o->top, (double)(o->left + o->width - 1),
                       (double)(o->top + o->height - 1)};
}

/* All zero is empty. */
typedef struct rs_cells {
    const ranksplit_object *objects;
    double side; /* of a cell: about the distance between objects */
    int64_t cols, rows;
    rs_list ends;    /* for each cell, where its part of `members` ends */
    rs_list members; /* the objects whose boxes reach into the cell */
} rs_cells;

/* The objects are read in place. False if memory is short. */
bool rs_cells_fill(rs_cells *cells, const rs_list *objects, int64_t width, int64_t height);

/* Calls `visit` once for each object whose box meets the extent. */
void rs_cells_search(const rs_cells *cells, rs_extent extent,
                     void (*visit)(int64_t object, void *context), void *context);

void rs_cells_close(rs_cells *cells);

#endif
