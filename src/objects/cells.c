/* The grid has about as many cells as there are objects. A counting sort enters each object in all
 * cells that its box reaches, so a search reads only the cells that its extent reaches. */
#include "src/objects/cells.h"

#include <math.h>
#include <string.h>

#include "src/base/minmax.h"

typedef struct block {
    int64_t left, top, right, bottom; /* in cells, all included */
} block;

static int64_t cell_at(const rs_cells *cells, double place, int64_t count) {
    const double cell = place / cells->side;
    return cell <= 0 ? 0 : cell < (double)count ? (int64_t)cell : count - 1;
}

static block block_of(const rs_cells *cells, rs_extent e) {
    return (block){cell_at(cells, e.left, cells->cols), cell_at(cells, e.top, cells->rows),
                   cell_at(cells, e.right, cells->cols), cell_at(cells, e.bottom, cells->rows)};
}

/* Advances the end of every cell that an object reaches, and enters the object there unless members
 * is NULL. A first call with NULL thus counts each cell's objects. */
static void enter_objects(const rs_cells *cells, int64_t count, int64_t *members) {
    int64_t *ends = cells->ends.items;
    for (int64_t k = 0; k < count; k++) {
        const block b = block_of(cells, rs_extent_of(&cells->objects[k]));
        for (int64_t row = b.top; row <= b.bottom; row++) {
            for (int64_t col = b.left; col <= b.right; col++) {
                const int64_t at = ends[row * cells->cols + col]++;
                if (members != NULL) {
                    members[at] = k;
                }
            }
        }
    }
}

bool rs_cells_fill(rs_cells *cells, const rs_list *objects, int64_t width, int64_t height) {
    cells->objects = objects->items;
    cells->side = sqrt((double)(width * height) / (double)rs_max(objects->count, 1));
    cells->cols = (int64_t)ceil((double)width / cells->side);
    cells->rows = (int64_t)ceil((double)height / cells->side);
    const int64_t count = cells->cols * cells->rows;
    if (!rs_list_reserve(&cells->ends, count, sizeof(int64_t))) {
        return false;
    }
    int64_t *ends = cells->ends.items;
    memset(ends, 0, count * sizeof *ends);
    enter_objects(cells, objects->count, NULL);
    int64_t total = 0;
    for (int64_t cell = 0; cell < count; cell++) {
        total += ends[cell];
        ends[cell] = total - ends[cell];
    }
    if (!rs_list_reserve(&cells->members, total, sizeof(int64_t))) {
        return false;
    }
    enter_objects(cells, objects->count, cells->members.items);
    return true;
}

void rs_cells_search(const rs_cells *cells, rs_extent extent,
                     void (*visit)(int64_t object, void *context), void *context) {
    const int64_t *ends = cells->ends.items;
    const int64_t *members = cells->members.items;
    const block b = block_of(cells, extent);
    for (int64_t row = b.top; row <= b.bottom; row++) {
        for (int64_t col = b.left; col <= b.right; col++) {
            const int64_t cell = row * cells->cols + col;
            for (int64_t at = cell > 0 ? ends[cell - 1] : 0; at < ends[cell]; at++) {
                const rs_extent e = rs_extent_of(&cells->objects[members[at]]);
                /* An object is met in the first cell that it shares with the extent. */
                if (e.left <= extent.right && e.right >= extent.left && e.top <= extent.bottom &&
                    e.bottom >= extent.top &&
                    col == rs_max(b.left, cell_at(cells, e.left, cells->cols)) &&
                    row == rs_max(b.top, cell_at(cells, e.top, cells->rows))) {
                    visit(members[at], context);
                }
            }
        }
    }
}

void rs_cells_close(rs_cells *cells) {
    free(cells->ends.items);
    free(cells->members.items);
    *cells = (rs_cells){0};
}
