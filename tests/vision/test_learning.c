/* The learner and its fit, through their internal interfaces. */
#include "clip.h"

#include <stdlib.h>
#include <string.h>

#include "src/fit/masked.h"
#include "src/vision/apply.h"
#include "src/vision/learn.h"

enum {
    MOST_BLOCKS = 1024
};

/* The library's live allocations, which the linker sends here. Only one thread makes them. */
static struct {
    void *blocks[MOST_BLOCKS];
    size_t sizes[MOST_BLOCKS];
    size_t held;
    size_t peak;
} heap;

int __real_posix_memalign(void **memory, size_t alignment, size_t size);
int __wrap_posix_memalign(void **memory, size_t alignment, size_t size);
void __real_free(void *memory);
void __wrap_free(void *memory);

int __wrap_posix_memalign(void **memory, size_t alignment, size_t size) {
    const int error = __real_posix_memalign(memory, alignment, size);
    int i = 0;
    while (i < MOST_BLOCKS - 1 && heap.blocks[i] != NULL) {
        i++;
    }
    assert_true(error == 0 && heap.blocks[i] == NULL);
    heap.blocks[i] = *memory;
    heap.sizes[i] = size;
    heap.held += size;
    heap.peak = heap.held > heap.peak ? heap.held : heap.peak;
    return error;
}

void __wrap_free(void *memory) {
    for (int i = 0; memory != NULL && i < MOST_BLOCKS; i++) {
        if (heap.blocks[i] == memory) {
            heap.blocks[i] = NULL;
            heap.held -= heap.sizes[i];
        }
    }
    __real_free(memory);
}

static const rs_region everywhere;

static rs_lesson lesson_of(const clip *movie, int threads) {
    const rs_shape shape = rs_frame_shape(WIDTH, HEIGHT, movie->settings.channels);
    rs_lesson lesson = {.shape = shape,
                        .keyframes =
                            rs_packed(movie->data, movie->matrix.type, shape.length, FRAMES),
                        .span = FRAMES,
                        .region = &everywhere};
    ranksplit_default_settings(&lesson.solver, sizeof lesson.solver);
    lesson.solver.tol = 1e-3;
    lesson.solver.threads = threads;
    return lesson;
}

static rs_scene learn_scene(const rs_lesson *lesson) {
    rs_scene scene;
    ranksplit_result *solve = NULL;
    assert_int_equal(rs_scene_learn(&scene, lesson, &solve, NULL), RANKSPLIT_OK);
    ranksplit_result_free(solve);
    return scene;
}

static void apply(const rs_scene *scene, rs_scene_task task) {
    rs_canvas canvas;
    assert_true(rs_canvas_open(&canvas, scene));
    task.region = &everywhere;
    task.sensitivity = task.sensitivity > 0 ? task.sensitivity : 1;
    rs_scene_apply(scene, &canvas, &task);
    rs_canvas_close(&canvas);
}

TEST(a_masked_fit_is_stationary_in_every_lane) {
    enum {
        COUNT = 2 * RS_MASKED_LANES
    };
    static float targets[RS_MOST_OBSERVATIONS][COUNT];
    float priors[RS_MOST_TERMS][COUNT];
    float found[RS_MOST_TERMS][COUNT];
    uint64_t seed = 7;
    rs_design design = {.observations = 40, .terms = 7, .gap_stiffness = 0.25F};
    for (int j = 0; j < design.terms; j++) {
        design.stiffness[j] = 0.5F;
        for (int k = 0; k < design.observations; k++) {
            design.columns[j][k] = (float)gaussian(&seed);
        }
        for (int i = 0; i < COUNT; i++) {
            found[j][i] = priors[j][i] = (float)gaussian(&seed);
        }
    }
    /* The first lane lacks nothing, and the last lacks everything. */
    for (int i = 0; i < design.observations * COUNT; i++) {
        const bool is_gap = random_below(&seed, COUNT - 1) < i % COUNT;
        targets[i / COUNT][i % COUNT] = is_gap ? NAN : (float)gaussian(&seed);
    }
    rs_design_prepare(&design);
    rs_fit_masked(&design, (const float *)targets, COUNT, COUNT, (float *)found);
    for (int i = 0; i < COUNT; i++) {
        for (int j = 0; j < design.terms; j++) {
            const double stray = found[j][i] - priors[j][i];
            double slope = design.stiffness[j] * stray;
            for (int k = 0; k < design.observations; k++) {
                double misfit = -targets[k][i];
                for (int l = 0; l < design.terms; l++) {
                    misfit += design.columns[l][k] * found[l][i];
                }
                const double gap = j > 0 ? design.gap_stiffness * stray : 0;
                slope += isnan(misfit) ? gap : design.columns[j][k] * misfit;
            }
            assert_near(slope, 0, 1e-3);
        }
    }
}

TEST(threads_change_no_bit_of_a_scene) {
    const clip *movie = draw((script){.colour = true, .ripples = 10, .lamp_from = 30});
    const rs_lesson lessons[] = {lesson_of(movie, 1), lesson_of(movie, 3)};
    rs_scene scenes[] = {learn_scene(&lessons[0]), learn_scene(&lessons[1])};
    assert_in_range(scenes[0].rank, 2, 4);
    assert_int_equal(scenes[0].rank, scenes[1].rank);
    assert_memory_equal(scenes[0].basis, scenes[1].basis,
                        sizeof(float) * scenes[0].rank * 3 * PIXELS);
    assert_memory_equal(scenes[0].whitening, scenes[1].whitening, sizeof(float) * 6 * PIXELS);
    rs_scene_close(&scenes[0]);
    rs_scene_close(&scenes[1]);
}

/* As on the canvas of a camera that pans: a window slides, and never reaches the last columns. */
TEST(keyframes_may_each_see_a_part_of_the_scene) {
    enum {
        WINDOW = 26,
        REACHED = WINDOW + (FRAMES - 1) / 2
    };
    static uint8_t missing[FRAMES * PIXELS];
    static float picture[PIXELS];
    clip *movie = draw((script){0});
    for (int i = 0; i < FRAMES * PIXELS; i++) {
        const int from_left = i % WIDTH - i / PIXELS / 2;
        missing[i] = from_left < 0 || from_left >= WINDOW;
    }
    rs_lesson lesson = lesson_of(movie, 1);
    const rs_view whole = lesson.keyframes;
    lesson.keyframes.missing = missing;
    rs_scene scene = learn_scene(&lesson);
    rs_scene_picture(&scene, false, RANKSPLIT_FLOAT, picture);
    for (int i = 0; i < PIXELS; i++) {
        if (i % WIDTH >= 10) { /* further left, the square covers most of the few sightings */
            assert_near(picture[i], i % WIDTH < REACHED ? movie->wall[i] : 0, 8);
        }
    }
    apply(&scene, (rs_scene_task){whole, .masks = movie->masks});
    for (int i = 0; i < FRAMES * PIXELS; i++) {
        movie->truth[i] = i % WIDTH < REACHED ? movie->truth[i] : 0;
    }
    assert_near(f_measure(movie), 1, 0.05);
    rs_scene_close(&scene);
}

TEST(strays_count_the_objects_whatever_the_sensitivity) {
    float strays[FRAMES];
    clip *movie = draw((script){0});
    const rs_lesson lesson = lesson_of(movie, 1);
    rs_scene scene = learn_scene(&lesson);
    apply(&scene, (rs_scene_task){lesson.keyframes, .sensitivity = 0.01, .masks = movie->masks,
                                  .strays = strays});
    for (int frame = 0; frame < FRAMES; frame++) {
        int covered = 0;
        for (int i = frame * PIXELS; i < (frame + 1) * PIXELS; i++) {
            covered += movie->truth[i] != 0;
            assert_int_equal(movie->masks[i], 0);
        }
        assert_near(strays[frame], (double)covered / PIXELS, 0.005);
    }
    rs_scene_close(&scene);
}

TEST(the_stated_bytes_bound_the_memory_closely) {
    for (int colour = 0; colour < 2; colour++) {
        const clip *movie = draw((script){.colour = colour});
        rs_lesson lesson = lesson_of(movie, 1);
        lesson.picture = rs_packed(movie->wall, RANKSPLIT_DOUBLE, lesson.shape.length, 1);
        const size_t before = heap.peak = heap.held;
        rs_scene scene = learn_scene(&lesson);
        const uint64_t kept = rs_scene_bytes(lesson.shape, true);
        const uint64_t all = kept + rs_learning_bytes(&lesson);
        assert_in_range(heap.held - before, kept / 2, kept);
        assert_in_range(heap.peak - before, all / 3, all);
        rs_scene_close(&scene);
        assert_int_equal(heap.held, before);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_masked_fit_is_stationary_in_every_lane),
        cmocka_unit_test(threads_change_no_bit_of_a_scene),
        cmocka_unit_test(keyframes_may_each_see_a_part_of_the_scene),
        cmocka_unit_test(strays_count_the_objects_whatever_the_sensitivity),
        cmocka_unit_test(the_stated_bytes_bound_the_memory_closely)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
