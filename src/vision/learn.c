/* keyframes -> solve -> first picture -> rounds of: find the objects, solve with them missing, and
 * fit the basis to that L. docs/masks.md gives the reasons. */
#include "src/vision/learn.h"

#include <math.h>

#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"
#include "src/vision/basis.h"
#include "src/vision/floors.h"
#include "src/vision/inherit.h"
#include "src/vision/linger.h"
#include "src/vision/montage.h"
#include "src/vision/outline.h"
#include "src/vision/plain.h"
#include "src/vision/segment.h"
#include "src/vision/shadow.h"
#include "src/vision/spread.h"
#include "src/vision/start.h"

enum {
    ROUNDS = 2
};

static void mark_objects(rs_study *study, int frame, rs_canvas *canvas, void *context) {
    rs_shadow_census *censuses = context;
    uint8_t *marks = rs_marks_of(study, frame);
    rs_find_objects(canvas, marks);
    if (censuses != NULL) {
        rs_count_shadows(canvas, marks, censuses + frame);
    }
    rs_mark_light(canvas, RS_LIGHT, marks);
    /* The levels have served, so they can hold the widened objects. */
    uint8_t *around = canvas->levels;
    rs_select_around(canvas, marks, RS_OBJECT, true, around);
    const int64_t pixels = canvas->shape.pixels;
#pragma omp simd
    for (int64_t i = 0; i < pixels; i++) {
        marks[i] = around[i] ? RS_OBJECT : marks[i];
    }
}

static void renew_picture(rs_study *study) {
    rs_scene_add_tones(study->scene, study->dark_level, study->contrast);
    rs_scene_prepare(study->scene, study->workers);
}

/* The trembling of aligned frames is in each pixel's spread already. It also passes for flutter, as
 * does noise once it is resampled, so at their full size the allowances would count it twice. */
static void narrow_allowances(rs_study *study) {
    const float share = 0.5F;
    rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
    for (int64_t i = 0; i < shape->block_rows * shape->block_columns * shape->flutters; i++) {
        scene->flutter[i] *= share;
    }
    scene->noise_floor = fmax(share * scene->noise_floor, RS_LEAST_MISFIT);
    scene->shade_share *= share;
    rs_scene_prepare(scene, study->workers);
}

static ranksplit_error study_keyframes(rs_study *study, rs_sketch *sketch, ranksplit_result **solve,
                                       ranksplit_message *message) {
    const rs_lesson *lesson = study->lesson;
    rs_solved solved = rs_solved_from(*solve);
    if (!rs_start_scene(study, &solved)) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    rs_set_usual_floors(study);
    renew_picture(study);
    if (lesson->previous != NULL || lesson->picture.data != NULL) {
        if (!rs_inherit(study)) {
            return RANKSPLIT_ERROR_MEMORY;
        }
        renew_picture(study);
    }
    rs_set_least_floors(study);
    rs_scene_prepare(study->scene, study->workers);
    rs_start_covariance(study);
    rs_fit_floors(study);
    if (rs_paint_out_lingerers(study)) {
        renew_picture(study);
    }
    rs_shadow_census censuses[RS_MOST_KEYFRAMES] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        const bool is_last = round == ROUNDS - 1;
        /* What is marked cannot widen a pixel's spread, so a false mark would confirm itself. */
        const double caution = 0.8;
        rs_study_frames(study, caution, mark_objects, is_last ? censuses : NULL);
        /* The usual sparse weight keeps objects out of L, and with them any light that is small or
         * brief. Once the objects are surely missing, S need only take what is beyond the noise. */
        const double leniency = is_last ? 3 : 1;
        RS_TRY(rs_solve_sketch(sketch, lesson, study->marks, leniency, solve, message));
        solved = rs_solved_from(*solve);
        /* Each solve has a unit of its own. */
        solved.unit = study->scene->unit;
        rs_fit_basis(study, sketch, &solved);
    }
    study->scene->shadow_ratio = rs_shadow_ratio(censuses, study->frames);
    if (lesson->is_aligned) {
        narrow_allowances(study);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error learn_from_sketch(rs_scene *scene, const rs_lesson *lesson,
                                         rs_sketch *sketch, ranksplit_result **solve,
                                         ranksplit_message *message) {
    RS_TRY(rs_solve_sketch(sketch, lesson, NULL, 1, solve, message));
    const int rank = rs_most_rank(lesson->keyframes.cols);
    if (!rs_scene_open(scene, lesson->shape, rank)) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    scene->refined = 1;
    scene->unit = rs_solved_from(*solve).unit;
    scene->weight_mean[0] = 1;
    for (int j = 0; j < rank; j++) {
        scene->weight_spread[j] = 1; /* the first one's too, so a new exposure is followed */
    }
    rs_study study;
    const ranksplit_error error = rs_study_open(&study, lesson, scene)
                                      ? study_keyframes(&study, sketch, solve, message)
                                      : RANKSPLIT_ERROR_MEMORY;
    rs_study_close(&study);
    return error;
}

ranksplit_error rs_scene_learn(rs_scene *scene, const rs_lesson *lesson, ranksplit_result **solve,
                               ranksplit_message *message) {
    *scene = (rs_scene){0};
    *solve = NULL;
    const int most = rs_most_rank(lesson->keyframes.cols);
    RS_REQUIRE(lesson->rank <= most,
               "the rank is %lld, but a scene of %lld keyframes allows 1 to %d; lower it, or leave "
               "it out to have it chosen",
               (long long)lesson->rank, (long long)lesson->keyframes.cols, most);
    rs_sketch sketch;
    const ranksplit_error error = rs_sketch_open(&sketch, lesson)
                                      ? learn_from_sketch(scene, lesson, &sketch, solve, message)
                                      : RANKSPLIT_ERROR_MEMORY;
    rs_sketch_close(&sketch);
    return error;
}

int64_t rs_pick_keyframes(int64_t span, int64_t *picked) {
    const int64_t count = rs_min(span, RS_MOST_KEYFRAMES);
    /* One from each equal part, at a varying place, lest they keep step with a flicker. */
    for (int64_t k = 0, start = 0; k < count; k++) {
        const int64_t end = span / count * (k + 1) + span % count * (k + 1) / count;
        const double place = fmod(0.5 + 0.618034 * (double)k, 1);
        picked[k] = start + (int64_t)(place * (double)(end - start));
        start = end;
    }
    return count;
}

uint64_t rs_learning_bytes(const rs_lesson *lesson) {
    const uint64_t montage = rs_montage_bytes(lesson);
    const uint64_t inheriting = rs_inheriting_bytes(lesson);
    return rs_sketch_bytes(lesson) + rs_study_bytes(lesson) +
           (montage > inheriting ? montage : inheriting);
}

uint64_t rs_scene_bytes(rs_shape shape, bool refined) {
    return refined ? rs_scene_bytes_at(shape, rs_most_rank(RS_MOST_KEYFRAMES)) +
                         sizeof(uint16_t) * shape.pixels
                   : rs_scene_bytes_at(shape, RS_PLAIN_RANK);
}
