/* One mask to draw on, and a tracker for it. */
#ifndef RANKSPLIT_TESTS_OBJECTS_MASKS_H
#define RANKSPLIT_TESTS_OBJECTS_MASKS_H

#include <stdbool.h>
#include <string.h>

#include "ranksplit/objects.h"
#include "unit.h"

enum {
    WIDTH = 203,
    HEIGHT = 150
};

static uint8_t mask[HEIGHT][WIDTH];

static inline ranksplit_tracker_settings usual_settings(void) {
    ranksplit_tracker_settings settings;
    ranksplit_default_tracker_settings(&settings, sizeof settings);
    settings.width = WIDTH;
    settings.height = HEIGHT;
    return settings;
}

static inline ranksplit_tracker *new_tracker(ranksplit_tracker_settings settings) {
    ranksplit_tracker *tracker = NULL;
    assert_int_equal(ranksplit_tracker_create(&settings, &tracker, NULL), RANKSPLIT_OK);
    return tracker;
}

static inline void draw_square(int centre_x, int centre_y, int radius) {
    for (int y = centre_y - radius; y <= centre_y + radius; y++) {
        for (int x = centre_x - radius; x <= centre_x + radius; x++) {
            if (x >= 0 && x < WIDTH && y >= 0 && y < HEIGHT) {
                mask[y][x] = 255;
            }
        }
    }
}

/* Feeds what has been drawn, and wipes it. */
static inline void feed(ranksplit_tracker *tracker) {
    assert_int_equal(ranksplit_tracker_feed(tracker, &mask[0][0], NULL), RANKSPLIT_OK);
    memset(mask, 0, sizeof mask);
}

#endif
