/* A plate is kept as a tile unless an earlier tile covers nine tenths of it. All tiles are warped
 * into the plane of the one in which they take the least room. A pixel is their weighted mean,
 * where a tile's weight is the sixth power of the number of its keyframes that saw that pixel. */
#include "src/align/panorama.h"

#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"

enum {
    SHORTEST_SHOT = 25 /* frames; less is a title or a flash */
};

void rs_panorama_close(rs_panorama *panorama) {
    for (int k = 0; k < panorama->count; k++) {
        free(panorama->tiles[k].entries);
        free(panorama->tiles[k].views);
    }
    *panorama = (rs_panorama){0};
}

double rs_panorama_bytes(rs_shape frame_shape, double frame_bytes) {
    return RS_MOST_TILES * RS_LARGEST_PLATE * (frame_bytes + (double)frame_shape.pixels);
}

static rs_box tile_bounds(const rs_panorama_tile *tile, rs_homography onward) {
    const rs_homography pose = rs_chain(tile->pose, onward);
    return rs_map_bounds(&pose, (double)tile->shape.width, (double)tile->shape.height);
}

/* The picture lies in the plane of one tile. */
typedef struct layout {
    rs_homography onward; /* from the shot's first frame to that plane */
    rs_box box;
} layout;

static layout lay_out_on(const rs_panorama *p, int count, const rs_panorama_tile *base) {
    layout l = {rs_inverse(base->pose),
                {0, 0, (double)base->shape.width, (double)base->shape.height}};
    for (int k = 0; k < count; k++) {
        l.box = rs_box_around(l.box, tile_bounds(&p->tiles[k], l.onward));
    }
    l.box = (rs_box){round(l.box.left), round(l.box.top), round(l.box.right), round(l.box.bottom)};
    return l;
}

/* For the first `count` tiles. The plane in which they take the least room bends them least. */
static layout lay_out(const rs_panorama *p, int count) {
    layout best = lay_out_on(p, count, &p->tiles[0]);
    for (int k = 1; k < count; k++) {
        const layout other = lay_out_on(p, count, &p->tiles[k]);
        best = rs_box_area(other.box) < rs_box_area(best.box) ? other : best;
    }
    return best;
}

static bool shows_new_ground(const rs_panorama *p, const rs_panorama_tile *tile) {
    const double most_overlap = 0.9;
    const rs_homography onward = rs_inverse(tile->pose);
    const rs_box own = tile_bounds(tile, onward);
    for (int k = 0; k < p->count; k++) {
        const rs_box other = tile_bounds(&p->tiles[k], onward);
        if (isfinite(rs_box_area(other)) &&
            rs_shared_area(own, other) > most_overlap * rs_box_area(own)) {
            return false;
        }
    }
    return true;
}

static bool keep_tile(rs_panorama *p, const rs_plate *plate, const void *picture) {
    rs_panorama_tile *tile = &p->tiles[p->count++];
    const size_t size = rs_type_size(p->type);
    tile->entries = rs_allocate(plate->shape.length, 1, size);
    tile->views = rs_allocate(plate->shape.pixels, 1, 1);
    if (tile->entries == NULL || tile->views == NULL) {
        rs_panorama_close(p);
        return false;
    }
    memcpy(tile->entries, picture, plate->shape.length * size);
    memcpy(tile->views, plate->views, plate->shape.pixels);
    p->is_complete = p->count == RS_MOST_TILES;
    return true;
}

bool rs_panorama_add(rs_panorama *p, const rs_plate *plate, const rs_homography *back,
                     ranksplit_type type, const void *picture) {
    p->is_complete |= back == NULL && p->frames >= SHORTEST_SHOT;
    if (p->is_complete) {
        return true;
    }
    if (back == NULL) {
        rs_panorama_close(p);
    }
    const rs_homography start =
        back != NULL && p->count > 0 ? rs_chain(*back, p->pose) : rs_identity();
    const rs_panorama_tile tile = {.shape = plate->shape,
                                   .pose = rs_chain(rs_inverse(plate->poses[0]), start)};
    p->frame_shape = plate->frame_shape;
    p->type = type;
    p->frames += plate->count;
    p->pose = rs_chain(plate->poses[plate->count - 1], tile.pose);
    if (!shows_new_ground(p, &tile)) {
        return true;
    }
    p->tiles[p->count] = tile;
    const double area = rs_box_area(lay_out(p, p->count + 1).box);
    p->is_complete = p->count > 0 && !(area <= RS_LARGEST_PANORAMA * (double)p->frame_shape.pixels);
    return p->is_complete || keep_tile(p, plate, picture);
}

static layout lay_out_picture(const rs_panorama *p) {
    const double least_gain = 1.25; /* in a side; less would add little but ragged borders */
    layout l = lay_out(p, p->count);
    const double width = (double)p->frame_shape.width;
    const double height = (double)p->frame_shape.height;
    if (l.box.right - l.box.left < least_gain * width &&
        l.box.bottom - l.box.top < least_gain * height) {
        const double left = round((l.box.left + l.box.right - width) / 2);
        const double top = round((l.box.top + l.box.bottom - height) / 2);
        l.box = (rs_box){left, top, left + width, top + height};
    }
    return l;
}

rs_shape rs_panorama_shape(const rs_panorama *panorama) {
    const rs_box box = lay_out_picture(panorama).box;
    return rs_frame_shape((int64_t)(box.right - box.left), (int64_t)(box.bottom - box.top),
                          panorama->frame_shape.channels);
}

/* Memory for one row of the picture. */
typedef struct row {
    rs_shape shape;
    void *entries;
    uint8_t *views;
    double *values;
    double *means;
    double *weights;
} row;

/* The tile that most keyframes saw a pixel in counts far more than the others, since tiles do not
 * quite fit where the camera travelled. Views fall off towards a tile's ends, so no seam shows. */
static void blend_tile(const rs_panorama_tile *tile, ranksplit_type type, const rs_homography *back,
                       const row *r) {
    const rs_shape grey = rs_frame_shape(tile->shape.width, tile->shape.height, 1);
    const rs_picture scene = {tile->shape, rs_packed(tile->entries, type, tile->shape.length, 1),
                              tile->views};
    const rs_picture views = {grey, rs_packed(tile->views, RANKSPLIT_UINT8, grey.pixels, 1),
                              tile->views};
    rs_warp(&scene, back, r->shape, r->entries, NULL);
    rs_warp(&views, back, rs_frame_shape(r->shape.width, 1, 1), r->views, NULL);
    const rs_view warped = rs_packed(r->entries, type, r->shape.length, 1);
    rs_view_read(&warped, 0, 0, warped.rows, r->values);
    for (int64_t i = 0; i < r->shape.length; i++) {
        const int64_t pixel = i / r->shape.channels;
        const double seen = r->views[pixel];
        const double weight = (seen * seen * seen) * (seen * seen * seen);
        if (weight > 0) {
            r->weights[i] += weight;
            r->means[i] += weight / r->weights[i] * (r->values[i] - r->means[i]);
        }
    }
}

bool rs_panorama_paint(const rs_panorama *p, ranksplit_type type, void *picture) {
    const layout l = lay_out_picture(p);
    const rs_shape shape = rs_panorama_shape(p);
    const int64_t length = shape.width * shape.channels;
    double *memory = rs_allocate(length, 5, sizeof(double));
    if (memory == NULL) {
        return false;
    }
    const row r = {.shape = rs_frame_shape(shape.width, 1, shape.channels),
                   .means = memory,
                   .weights = memory + length,
                   .values = memory + 2 * length,
                   .entries = memory + 3 * length,
                   .views = (uint8_t *)(memory + 4 * length)};
    for (int64_t y = 0; y < shape.height; y++) {
        memset(memory, 0, 2 * length * sizeof *memory);
        for (int k = 0; k < p->count; k++) {
            const rs_homography back =
                rs_chain(rs_zoom_and_shift(1, l.box.left, l.box.top + (double)y),
                         rs_inverse(rs_chain(p->tiles[k].pose, l.onward)));
            blend_tile(&p->tiles[k], p->type, &back, &r);
        }
        rs_store_run(picture, type, y * length, 1, r.means, length);
    }
    free(memory);
    return true;
}
