/* Records against a flood fill, specks, events and refusals. */
#include "masks.h"

enum {
    PIXELS = WIDTH * HEIGHT
};

static int owners[PIXELS]; /* from 1; 0 is background */

static ranksplit_object flood(int start, int owner) {
    static int pending[PIXELS];
    int64_t right = 0;
    ranksplit_object o = {.left = WIDTH, .top = start / WIDTH};
    owners[start] = owner;
    pending[0] = start;
    for (int count = 1; count > 0;) {
        const int x = pending[--count] % WIDTH;
        const int y = pending[count] / WIDTH;
        o.left = x < o.left ? x : o.left;
        right = x > right ? x : right;
        o.height = y - o.top + 1 > o.height ? y - o.top + 1 : o.height;
        o.area++;
        o.x += x;
        o.y += y;
        for (int k = 0; k < 9; k++) {
            const int u = x + k % 3 - 1;
            const int v = y + k / 3 - 1;
            if (u >= 0 && u < WIDTH && v >= 0 && v < HEIGHT && mask[v][u] &&
                !owners[v * WIDTH + u]) {
                owners[v * WIDTH + u] = owner;
                pending[count++] = v * WIDTH + u;
            }
        }
    }
    o.width = right - o.left + 1;
    return o;
}

static int flood_all(ranksplit_object *objects) {
    int count = 0;
    memset(owners, 0, sizeof owners);
    for (int i = 0; i < PIXELS; i++) {
        if (mask[i / WIDTH][i % WIDTH] && !owners[i]) {
            objects[count] = flood(i, count + 1);
            count++;
        }
    }
    return count;
}

static void sprinkle(int percent) {
    uint64_t seed = (uint64_t)percent;
    for (int i = 0; i < PIXELS; i++) {
        mask[i / WIDTH][i % WIDTH] =
            random_below(&seed, 100) < percent ? (uint8_t)(1 + i % 255) : 0;
    }
}

TEST(records_are_those_of_a_flood_fill) {
    static ranksplit_object expected[PIXELS];
    for (int percent = 0; percent <= 100; percent += 10) {
        ranksplit_tracker_settings settings = usual_settings();
        settings.min_area = (int64_t)(percent % 3) * 2;
        ranksplit_tracker *tracker = new_tracker(settings);
        sprinkle(percent);
        const int count = flood_all(expected);
        feed(tracker);
        int64_t kept = 0;
        for (const ranksplit_object *e = expected; e < expected + count; e++) {
            if (e->area < settings.min_area) {
                continue;
            }
            const ranksplit_object *o = ranksplit_tracker_object(tracker, kept++);
            assert_non_null(o);
            assert_true(o->frame == 0 && o->id == kept && o->area == e->area);
            assert_true(o->left == e->left && o->top == e->top);
            assert_true(o->width == e->width && o->height == e->height);
            assert_near(o->x, e->x / (double)e->area, 1e-9);
            assert_near(o->y, e->y / (double)e->area, 1e-9);
        }
        assert_int_equal(ranksplit_tracker_get_info(tracker)->count, kept);
        assert_null(ranksplit_tracker_object(tracker, kept));
        ranksplit_tracker_free(tracker);
    }
}

TEST(specks_are_dropped_and_nothing_else) {
    static ranksplit_object expected[PIXELS];
    sprinkle(30);
    assert_true(flood_all(expected) > 500);
    assert_int_equal(ranksplit_drop_specks(&mask[0][0], WIDTH, HEIGHT, 7, NULL), RANKSPLIT_OK);
    for (int i = 0; i < PIXELS; i++) {
        const bool stays = owners[i] > 0 && expected[owners[i] - 1].area >= 7;
        assert_int_equal(mask[i / WIDTH][i % WIDTH], stays ? 1 + i % 255 : 0);
    }
    memset(mask, 0, sizeof mask);
}

TEST(events_bridge_short_gaps) {
    /* A digit is the radius of a square. */
    const char *plot = "..13...2....11.....1";
    const ranksplit_event expected[] = {{2, 7, 1, 3, 49}, {12, 13, 1, 12, 9}, {19, 19, 1, 19, 9}};
    ranksplit_tracker_settings settings = usual_settings();
    settings.event_gap = 3;
    ranksplit_tracker *tracker = new_tracker(settings);
    int count = 0;
    for (size_t frame = 0; frame <= strlen(plot); frame++) {
        if (plot[frame] == '\0') {
            ranksplit_tracker_end(tracker);
        } else {
            draw_square(50, 50, plot[frame] == '.' ? -1 : plot[frame] - '0');
            feed(tracker);
        }
        if (ranksplit_tracker_event(tracker) != NULL) {
            assert_true(count < 3);
            assert_memory_equal(ranksplit_tracker_event(tracker), &expected[count++],
                                sizeof *expected);
        }
    }
    assert_int_equal(count, 3);
    assert_int_equal(ranksplit_tracker_get_info(tracker)->events, 3);
    ranksplit_tracker_end(tracker);
    assert_null(ranksplit_tracker_event(tracker));
    ranksplit_tracker_free(tracker);
}

TEST(bad_arguments_are_refused) {
    for (int fault = 0; fault < 6; fault++) {
        ranksplit_tracker_settings settings = usual_settings();
        settings.width = fault == 0 ? 0 : fault == 1 ? INT64_MAX : WIDTH;
        settings.min_area = fault == 2 ? -1 : 1;
        settings.id_gap = fault == 3 ? -1 : 1;
        settings.max_step = fault == 4 ? NAN : 0;
        settings.struct_size = fault == 5 ? 8 : sizeof settings;
        ranksplit_tracker *tracker = NULL;
        assert_int_equal(ranksplit_tracker_create(&settings, &tracker, NULL),
                         RANKSPLIT_ERROR_ARGUMENT);
        assert_null(tracker);
    }
    assert_int_equal(ranksplit_tracker_feed(NULL, &mask[0][0], NULL), RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(ranksplit_drop_specks(NULL, 1, 1, 2, NULL), RANKSPLIT_ERROR_ARGUMENT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(records_are_those_of_a_flood_fill),
        cmocka_unit_test(specks_are_dropped_and_nothing_else),
        cmocka_unit_test(events_bridge_short_gaps),
        cmocka_unit_test(bad_arguments_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
