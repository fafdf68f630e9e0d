/* Each trail is expected where its smoothed speed takes it, and makes offers for the objects near
 * there. With an object's size the root of its area, an offer costs
 *
 *   the distance from the expected centre  +  2 x the change of size,
 *
 * and 1 + size / 4 more if the trail was not seen in the last frame. The cheapest offers are taken
 * first. A trail that gets no object coasts on. While it is inside another object it counts as
 * hidden there, not as absent, so that it gets its object back when the two part. */
#include "src/objects/trails.h"

#include <math.h>

enum {
    OFFERS = 4,         /* of one trail, at most */
    LONGEST_HIDING = 75 /* frames; after that its place inside the other object is anyone's guess */
};

typedef struct trail {
    ranksplit_object last;   /* its latest record */
    double shift_x, shift_y; /* from there to where it is expected in this frame */
    double speed_x, speed_y; /* in pixels a frame, smoothed */
    double pace;             /* the length of its steps, smoothed; they need not go one way */
    int64_t sightings;
    int64_t absent; /* frames since the last sighting, apart from those in hiding */
    int64_t hidden;
    int64_t object; /* that it gets in this frame, or -1 */
} trail;

typedef struct offer {
    double cost;
    int64_t trail;
    int64_t object;
} offer;

void rs_trails_close(rs_trails *t) {
    free(t->trails.items);
    free(t->offers.items);
    rs_cells_close(&t->cells);
    *t = (rs_trails){0};
}

static double size_of(const ranksplit_object *object) {
    return sqrt((double)object->area);
}

static rs_extent expected_extent(const trail *t, double margin) {
    const rs_extent e = rs_extent_of(&t->last);
    return (rs_extent){e.left + t->shift_x - margin, e.top + t->shift_y - margin,
                       e.right + t->shift_x + margin, e.bottom + t->shift_y + margin};
}

/* How far beyond its expected box a trail looks. */
static double reach_of(const trail *t, double max_step, double spacing) {
    const double wobble = 3 + size_of(&t->last) / 2;
    const bool is_new = t->sightings == 1 && t->absent + t->hidden == 0;
    /* Twice the pace allows for a bounce. Beyond a few neighbours, a match would be a guess. */
    return wobble + fmin(is_new ? max_step : 2 * t->pace, 2 * spacing);
}

typedef struct bidding {
    const ranksplit_object *objects;
    const trail *trail;
    int64_t index;
    offer *offers; /* the cheapest so far, ascending */
    int count;
} bidding;

static void bid(int64_t object, void *context) {
    bidding *b = context;
    const trail *t = b->trail;
    const ranksplit_object *o = &b->objects[object];
    const double dx = o->x - t->last.x - t->shift_x;
    const double dy = o->y - t->last.y - t->shift_y;
    /* The last term decides between two trails that fit alike, for the one that was just seen. */
    const double cost = sqrt(dx * dx + dy * dy) + 2 * fabs(size_of(o) - size_of(&t->last)) +
                        (t->absent + t->hidden > 0 ? 1 + size_of(o) / 4 : 0);
    int at = b->count;
    for (; at > 0 && b->offers[at - 1].cost > cost; at--) {
        if (at < OFFERS) {
            b->offers[at] = b->offers[at - 1];
        }
    }
    if (at < OFFERS) {
        b->offers[at] = (offer){cost, b->index, object};
    }
    b->count += b->count < OFFERS;
}

/* Ties go to the older trail, so that the order does not depend on the sort. */
static int compare_offers(const void *left, const void *right) {
    const offer *a = left;
    const offer *b = right;
    return a->cost != b->cost     ? (a->cost > b->cost) - (a->cost < b->cost)
           : a->trail != b->trail ? (a->trail > b->trail) - (a->trail < b->trail)
                                  : (a->object > b->object) - (a->object < b->object);
}

static void pair_up(const rs_trails *all, double max_step, ranksplit_object *objects) {
    trail *trails = all->trails.items;
    offer *offers = all->offers.items;
    int64_t count = 0;
    for (int64_t k = 0; k < all->trails.count; k++) {
        trail *t = &trails[k];
        t->object = -1;
        t->shift_x += t->speed_x;
        t->shift_y += t->speed_y;
        bidding b = {objects, t, k, offers + count, 0};
        rs_cells_search(&all->cells, expected_extent(t, reach_of(t, max_step, all->cells.side)),
                        bid, &b);
        count += b.count;
    }
    qsort(offers, count, sizeof *offers, compare_offers);
    for (const offer *o = offers; o < offers + count; o++) {
        if (trails[o->trail].object < 0 && objects[o->object].id == 0) {
            trails[o->trail].object = o->object;
            objects[o->object].id = trails[o->trail].last.id;
        }
    }
}

static void sight(trail *t, const ranksplit_object *object) {
    const double frames = (double)(object->frame - t->last.frame);
    const double x = (object->x - t->last.x) / frames;
    const double y = (object->y - t->last.y) / frames;
    /* When an object merges or splits, its centre jumps, and that is no motion. */
    const bool is_alike =
        2 * object->area < 3 * t->last.area && 2 * t->last.area < 3 * object->area;
    const double gain = t->sightings == 1 ? 1 : is_alike ? 0.5 : 0.1;
    *t = (trail){.last = *object,
                 .speed_x = t->speed_x + gain * (x - t->speed_x),
                 .speed_y = t->speed_y + gain * (y - t->speed_y),
                 .pace =
                     t->pace + fmax(gain / 2, t->sightings == 1) * (sqrt(x * x + y * y) - t->pace),
                 .sightings = t->sightings + 1};
}

typedef struct hiding {
    const ranksplit_object *objects;
    const ranksplit_object *host;
} hiding;

static void note_host(int64_t object, void *context) {
    hiding *h = context;
    if (h->host == NULL || h->objects[object].area > h->host->area) {
        h->host = &h->objects[object];
    }
}

/* False once the trail is to be given up. */
static bool coast(trail *t, const rs_cells *cells, int64_t id_gap) {
    hiding h = {cells->objects, NULL};
    rs_cells_search(cells, expected_extent(t, 0), note_host, &h);
    if (h.host == NULL || h.host->area < t->last.area) {
        return t->absent++ < id_gap;
    }
    const rs_extent around = rs_extent_of(h.host);
    t->shift_x = fmin(fmax(t->last.x + t->shift_x, around.left), around.right) - t->last.x;
    t->shift_y = fmin(fmax(t->last.y + t->shift_y, around.top), around.bottom) - t->last.y;
    return t->hidden++ < LONGEST_HIDING;
}

bool rs_trails_follow(rs_trails *all, const ranksplit_tracker_settings *settings,
                      const rs_list *found, int64_t since, int64_t *newcomers) {
    if (!rs_list_reserve(&all->trails, all->trails.count + found->count, sizeof(trail)) ||
        !rs_list_reserve(&all->offers, OFFERS * all->trails.count, sizeof(offer)) ||
        !rs_cells_fill(&all->cells, found, settings->width, settings->height)) {
        return false;
    }
    ranksplit_object *objects = found->items;
    trail *trails = all->trails.items;
    pair_up(all, settings->max_step, objects);
    int64_t kept = 0;
    *newcomers = 0;
    for (trail *t = trails; t < trails + all->trails.count; t++) {
        if (t->object >= 0) {
            *newcomers += t->last.frame < since;
            sight(t, &objects[t->object]);
        } else if (!coast(t, &all->cells, settings->id_gap)) {
            continue;
        }
        trails[kept++] = *t;
    }
    for (ranksplit_object *o = objects; o < objects + found->count; o++) {
        if (o->id == 0) {
            o->id = ++all->ids;
            ++*newcomers;
            trails[kept++] = (trail){.last = *o, .sightings = 1};
        }
    }
    all->trails.count = kept;
    return true;
}
