/* The layers are matched from the coarsest to the finest. A patch is tried where the guess puts it,
 * and where its neighbours and the coarser patches around it suggest. The best of those places is
 * settled to a fraction of a pixel, and is a match if the correlation there reaches
 * least_likeness. */
#include "src/align/matches.h"

#include <math.h>

#include "src/base/minmax.h"

/* A patch of pure noise stays below this correlation, even at its best place. */
static const double least_likeness = 0.7;

typedef struct grid {
    int64_t cols, rows;
    int64_t span_x, span_y; /* from the first patch to the last, in pixels */
    /* How far each patch is from where the guess put it; NaN if it was not found. */
    rs_point surprises[RS_FINE_PATCHES];
} grid;

static void lay_grid(const rs_layer *layer, int64_t most_patches, grid *g) {
    g->span_x = layer->width - RS_PATCH_SIDE - 2;
    g->span_y = layer->height - RS_PATCH_SIDE - 2;
    for (int64_t pitch = RS_PATCH_SIDE / 2;; pitch++) {
        g->cols = g->span_x / pitch + 1;
        g->rows = g->span_y / pitch + 1;
        if (g->cols * g->rows <= most_patches) {
            return;
        }
    }
}

static int64_t place_in_grid(int64_t index, int64_t count, int64_t span) {
    return 1 + (count > 1 ? index * span / (count - 1) : span / 2);
}

/* One layer's work. */
typedef struct hunt {
    const rs_layer *from, *to;
    double scale; /* of the first layer, over this one */
    rs_homography guess;
    bool is_bent;        /* it turns or zooms so much that the patches must too */
    double reach;        /* of a search around a patch's own place, in pixels; 0 for none */
    int searchers;       /* one patch in so many makes that search */
    const grid *coarser; /* NULL at the top */
    grid *own;
} hunt;

typedef struct leads {
    int count;
    rs_point surprises[7];
} leads;

/* Leads within a pixel of each other would settle in the same place. */
static void add_lead(leads *l, rs_point surprise, double scale) {
    const rs_point lead = {surprise.x * scale, surprise.y * scale};
    bool is_new = !isnan(lead.x);
    for (int k = 0; k < l->count && is_new; k++) {
        is_new = fabs(l->surprises[k].x - lead.x) + fabs(l->surprises[k].y - lead.y) > 1;
    }
    if (is_new) {
        l->surprises[l->count++] = lead;
    }
}

/* A patch probably moved as guessed, or like a neighbour, or like a coarser patch around it. */
static leads gather_leads(const hunt *h, int64_t col, int64_t row) {
    const grid *g = h->own;
    leads l = {.count = 1};
    if (col > 0) {
        add_lead(&l, g->surprises[row * g->cols + col - 1], 1);
    }
    if (row > 0) {
        add_lead(&l, g->surprises[(row - 1) * g->cols + col], 1);
    }
    const grid *c = h->coarser;
    for (int k = 0; c != NULL && k < 4; k++) {
        const int64_t x = rs_min(col * (c->cols - 1) / rs_max(g->cols - 1, 1) + k % 2, c->cols - 1);
        const int64_t y = rs_min(row * (c->rows - 1) / rs_max(g->rows - 1, 1) + k / 2, c->rows - 1);
        add_lead(&l, c->surprises[y * c->cols + x], 2);
    }
    return l;
}

static bool find_patch(const hunt *h, int64_t col, int64_t row, rs_match *match) {
    grid *g = h->own;
    const int64_t left = place_in_grid(col, g->cols, g->span_x);
    const int64_t top = place_in_grid(row, g->rows, g->span_y);
    rs_point *surprise = &g->surprises[row * g->cols + col];
    *surprise = (rs_point){NAN, NAN};
    const rs_point centre = {(double)left + RS_PATCH_SIDE / 2.0, (double)top + RS_PATCH_SIDE / 2.0};
    rs_patch patch;
    if (!(h->is_bent ? rs_patch_cut_bent(&patch, h->from, centre, &h->guess)
                     : rs_patch_cut(&patch, h->from, left, top))) {
        return false;
    }
    const rs_point expected = rs_map_point(&h->guess, centre);
    rs_sighting best = {expected, -1};
    const leads l = gather_leads(h, col, row);
    for (int k = 0; k < l.count; k++) {
        const rs_point at = {expected.x + l.surprises[k].x, expected.y + l.surprises[k].y};
        const rs_sighting lead = rs_patch_try(&patch, h->to, at);
        best = lead.likeness > best.likeness ? lead : best;
    }
    best = rs_patch_settle(&patch, h->to, best.at);
    /* Only some patches search; they lead their neighbours. */
    if (h->reach > 0 && (col + row) % h->searchers == 0 &&
        (h->coarser == NULL || best.likeness < least_likeness)) {
        const rs_sighting far =
            rs_patch_settle(&patch, h->to, rs_patch_search(&patch, h->to, centre, h->reach).at);
        best = far.likeness > best.likeness ? far : best;
    }
    if (!(best.likeness >= least_likeness)) {
        return false;
    }
    *surprise = (rs_point){best.at.x - expected.x, best.at.y - expected.y};
    const double s = h->scale;
    const rs_metric m = rs_patch_metric(&patch);
    *match = (rs_match){{s * centre.x, s * centre.y},
                        {s * best.at.x, s * best.at.y},
                        {m.xx / (s * s), m.xy / (s * s), m.yy / (s * s)},
                        1,
                        s == 1};
    return true;
}

/* The coarsest layer has few patches, which an object can spoil, so the next one searches too. */
static double search_reach(int layers_above) {
    return layers_above == 0 ? INFINITY : layers_above == 1 ? 0.75 * RS_PATCH_SIDE : 0;
}

void rs_match_patches(const rs_pyramid *from, const rs_pyramid *to, const rs_homography *guess,
                      bool anywhere, rs_matches *matches) {
    grid grids[2];
    matches->width = (double)from->layers[0].width;
    matches->height = (double)from->layers[0].height;
    const double unfelt_distortion = 0.03; /* moves a patch's side by a quarter of a pixel */
    const bool is_bent = rs_distortion(guess, matches->width, matches->height) > unfelt_distortion;
    matches->patches = 0;
    matches->count = 0;
    for (int k = from->count - 1; k >= 0; k--) {
        const hunt h = {.from = &from->layers[k],
                        .to = &to->layers[k],
                        .is_bent = is_bent,
                        .scale = ldexp(1, k),
                        .guess = rs_rescaled(*guess, ldexp(1, -k)),
                        .reach = anywhere ? search_reach(from->count - 1 - k) : 0,
                        .searchers = k + 1 < from->count ? 3 : 2,
                        .coarser = k + 1 < from->count ? &grids[(k + 1) % 2] : NULL,
                        .own = &grids[k % 2]};
        lay_grid(h.from, k == 0 ? RS_FINE_PATCHES : RS_COARSE_PATCHES, h.own);
        const int64_t patches = h.own->cols * h.own->rows;
        matches->patches += (int)patches;
        matches->fine_patches = (int)patches;
        for (int64_t i = 0; i < patches; i++) {
            matches->count +=
                find_patch(&h, i % h.own->cols, i / h.own->cols, &matches->found[matches->count]);
        }
    }
}
