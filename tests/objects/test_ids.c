/* Ids stay with drawn objects whose paths are known. */
#include "masks.h"

/* Of the object whose box holds this pixel. */
static int64_t id_at(const ranksplit_tracker *tracker, int x, int y) {
    const ranksplit_object *o = NULL;
    for (int64_t k = 0; (o = ranksplit_tracker_object(tracker, k)) != NULL; k++) {
        if (x >= o->left && x < o->left + o->width && y >= o->top && y < o->top + o->height) {
            return o->id;
        }
    }
    return 0;
}

static int64_t ids_after_gap(int gap) {
    ranksplit_tracker *tracker = new_tracker(usual_settings());
    for (int frame = 0; frame < 20; frame++) {
        draw_square(10 + 9 * frame, 70, frame >= 5 && frame < 5 + gap ? -1 : 4);
        feed(tracker);
    }
    const int64_t ids = ranksplit_tracker_get_info(tracker)->ids;
    ranksplit_tracker_free(tracker);
    return ids;
}

TEST(an_id_outlasts_a_brief_gap_only) {
    assert_int_equal(ids_after_gap(5), 1);
    assert_int_equal(ids_after_gap(6), 2);
}

TEST(objects_that_cross_keep_their_ids) {
    for (int trial = 0; trial < 9; trial++) {
        const int speed = 1 + trial % 3 * 2;
        const int radius = 8 - trial / 3 * 3; /* the other's is 8 */
        ranksplit_tracker *tracker = new_tracker(usual_settings());
        for (int way = 20; way < 180; way += speed) {
            draw_square(way, 70, 8);
            draw_square(200 - way, 73, radius);
            feed(tracker);
            if (ranksplit_tracker_get_info(tracker)->count == 2) {
                assert_int_equal(id_at(tracker, way, 70), 1);
                assert_int_equal(id_at(tracker, 200 - way, 73), 2);
            }
        }
        assert_int_equal(ranksplit_tracker_get_info(tracker)->ids, 2);
        ranksplit_tracker_free(tracker);
    }
}

TEST(the_larger_part_of_a_split_keeps_the_id) {
    ranksplit_tracker *tracker = new_tracker(usual_settings());
    for (int frame = 0; frame < 15; frame++) {
        draw_square(100, 70, 10);
        draw_square(100, 70 - 2 * frame, 4);
        feed(tracker);
    }
    assert_int_equal(id_at(tracker, 100, 70), 1);
    assert_int_equal(id_at(tracker, 100, 42), 2);
    ranksplit_tracker_free(tracker);
}

static int bouncing(int way, int side) {
    const int folded = way % (2 * side);
    return 2 + (folded < side ? folded : 2 * side - folded);
}

/* Each is 3 pixels wide, goes 8 to 14 in a frame, and has a lane of its own. */
TEST(small_fast_particles_are_followed_through_bounces) {
    enum {
        LANES = 7
    };
    ranksplit_tracker *tracker = new_tracker(usual_settings());
    for (int frame = 0; frame < 100; frame++) {
        int places[LANES];
        for (int k = 0; k < LANES; k++) {
            places[k] = bouncing(50 * k + (8 + k) * frame, WIDTH - 5);
            draw_square(places[k], 10 + 21 * k, 1);
        }
        feed(tracker);
        for (int k = 0; k < LANES; k++) {
            assert_int_equal(id_at(tracker, places[k], 10 + 21 * k), k + 1);
        }
    }
    ranksplit_tracker_free(tracker);
}

TEST(a_jittering_crowd_keeps_its_ids) {
    ranksplit_tracker *tracker = new_tracker(usual_settings());
    uint64_t seed = 1;
    for (int frame = 0; frame < 50; frame++) {
        for (int k = 0; k < 16 * 12; k++) {
            draw_square(6 + k % 16 * 12 + random_below(&seed, 4),
                        6 + k / 16 * 12 + random_below(&seed, 4), 0);
        }
        feed(tracker);
    }
    assert_int_equal(ranksplit_tracker_get_info(tracker)->ids, 16 * 12);
    ranksplit_tracker_free(tracker);
}

TEST(a_newcomer_far_from_one_that_left_gets_a_new_id) {
    ranksplit_tracker *tracker = new_tracker(usual_settings());
    for (int frame = 0; frame < 8; frame++) {
        draw_square(frame < 4 ? 50 + frame : 75, 70, 3);
        feed(tracker);
    }
    assert_int_equal(id_at(tracker, 75, 70), 2);
    ranksplit_tracker_free(tracker);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_id_outlasts_a_brief_gap_only),
        cmocka_unit_test(objects_that_cross_keep_their_ids),
        cmocka_unit_test(the_larger_part_of_a_split_keeps_the_id),
        cmocka_unit_test(small_fast_particles_are_followed_through_bounces),
        cmocka_unit_test(a_jittering_crowd_keeps_its_ids),
        cmocka_unit_test(a_newcomer_far_from_one_that_left_gets_a_new_id),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
