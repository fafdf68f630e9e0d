/* The first picture is masked like a frame, against an older scene. A blob that is neither light
 * nor a ghost has arrived since then, and around it the older background and covariance are put
 * back. An arrival that lies still counts the frames of each stretch in `rest`, and stays in the
 * picture once that reaches SETTLING_FRAMES. Arrivals on the user's picture never settle. */
#include "src/vision/inherit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/memory.h"
#include "src/base/minmax.h"
#include "src/vision/outline.h"
#include "src/vision/segment.h"

enum {
    SETTLING_FRAMES = 500 /* what lies perfectly still for so long has become part of the scene */
};

/* Compares the first picture with an older scene, and marks what has clearly arrived since. Returns
 * false if more than the share `most` of it differs, as after a cut or a move of the camera. */
static bool find_arrivals(rs_study *study, const rs_scene *older, double most, uint8_t *marks) {
    const rs_scene *scene = study->scene;
    rs_canvas *canvas = &study->canvases[0];
    const rs_footage picture = {rs_packed(scene->basis, RANKSPLIT_FLOAT, scene->shape.length, 1),
                                older->unit / scene->unit, scene->shape.channels, study->witnesses};
    rs_take_group(canvas, older, &picture, 0);
    rs_examine_group(canvas, 1, NULL);
    rs_focus_on(canvas, 0);
    rs_find_objects(canvas, marks);
    int64_t changed = 0;
    int64_t seen = 0;
    for (int64_t i = 0; i < scene->shape.pixels; i++) {
        changed += marks[i];
        seen += study->witnesses[i] != 0;
    }
    if ((double)changed > most * (double)seen) {
        return false;
    }
    rs_mark_light(canvas, RS_BACKGROUND, marks);
    rs_mark_ghosts(canvas, RS_GHOST_RATIO, marks);
    rs_select_mark(marks, scene->shape.pixels, RS_OBJECT, RS_OBJECT, marks);
    return true;
}

/* Around the marked objects, the older scene's background and covariance take over. */
static void restore(rs_study *study, const rs_scene *older, uint8_t *marks) {
    rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
    rs_canvas *canvas = &study->canvases[0];
    const double ratio = older->unit / scene->unit;
    rs_select_around(canvas, marks, RS_OBJECT, true, marks);
    for (int64_t pixel = 0; pixel < shape->pixels; pixel++) {
        if (!marks[pixel] || study->witnesses[pixel] == 0 || !rs_has_seen(older, pixel)) {
            continue;
        }
        const int64_t place = rs_look_at(canvas, pixel);
        for (int64_t i = place; i < place + shape->channels; i++) {
            scene->basis[i] = (float)(canvas->background[i] * ratio);
        }
        for (int64_t i = pixel; i < shape->moments * shape->pixels; i += shape->pixels) {
            scene->covariance[i] = (float)(older->covariance[i] * ratio * ratio);
        }
        study->witnesses[pixel] = 1; /* so only frames that lie very near count as background */
    }
}

static void mark_changes(rs_study *study, int frame, rs_canvas *canvas, void *context) {
    (void)context;
    rs_find_objects(canvas, rs_marks_of(study, frame));
}

/* Above 0 if the run has more restless pixels than a still object has. Someone who walks past
 * changes a pixel in few of the frames, and someone who fidgets changes an outline in many. */
static float restlessness(const rs_study *study, const rs_run *run) {
    const float allowed = 0.02F;
    float sum = 0;
    for (int64_t pixel = run->start; pixel < run->end; pixel++) {
        int changes = 0;
        for (int k = 0; k < study->frames; k++) {
            changes += rs_marks_of(study, k)[pixel];
        }
        sum += (4 * changes > study->frames ? 1.0F : 0) - allowed;
    }
    return sum;
}

/* On the arrivals that lie still, the scene's `rest` becomes the previous scene's plus the frames
 * of this stretch. */
static void time_rests(rs_study *study, const rs_scene *previous, uint8_t *arrivals) {
    rs_study_frames(study, 1, mark_changes, NULL);
    rs_canvas *canvas = &study->canvases[0];
    /* The picture may hold only the stillest part of someone, such as the legs. */
    rs_select_around(canvas, arrivals, RS_OBJECT, true, arrivals);
    const int32_t count = rs_find_runs(canvas, arrivals, RS_OBJECT);
    rs_run *runs = canvas->runs;
    for (const rs_run *run = runs; run < runs + count; run++) {
        runs[run->root].tally[0] += restlessness(study, run);
    }
    for (const rs_run *run = runs; run < runs + count; run++) {
        for (int64_t i = run->start; runs[run->root].tally[0] <= 0 && i < run->end; i++) {
            const int64_t before = previous->rest != NULL ? previous->rest[i] : 0;
            study->scene->rest[i] = (uint16_t)rs_min(before + study->lesson->span, SETTLING_FRAMES);
        }
    }
}

/* A blob has settled if most of its pixels have. */
static void hear_settling(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                          const void *context, float *tally) {
    (void)canvas;
    (void)marks;
    const uint16_t *rest = context;
    for (int64_t i = run->start; i < run->end; i++) {
        tally[0] += rest[i] >= SETTLING_FRAMES ? 1.0F : -1.0F;
    }
}

static bool inherit_from_previous(rs_study *study, uint8_t *arrivals) {
    const rs_scene *previous = study->lesson->previous;
    rs_scene *scene = study->scene;
    const double most = 1.0 / 3;
    if (!find_arrivals(study, previous, most, arrivals) ||
        memchr(arrivals, RS_OBJECT, scene->shape.pixels) == NULL) {
        return true;
    }
    scene->rest = rs_allocate_zeros(scene->shape.pixels, 1, sizeof *scene->rest);
    if (scene->rest == NULL) {
        return false;
    }
    time_rests(study, previous, arrivals);
    /* time_rests used the canvas, which must hold the older scene's background again. */
    find_arrivals(study, previous, most, arrivals);
    rs_judge_blobs(&study->canvases[0], arrivals, &(rs_trial){hear_settling, NULL, scene->rest},
                   RS_BACKGROUND);
    restore(study, previous, arrivals);
    return true;
}

/* The user's picture becomes a scene with a tone curve, since it may be of another exposure. */
static bool inherit_from_picture(rs_study *study, uint8_t *arrivals) {
    const rs_scene *scene = study->scene;
    rs_scene given;
    const bool opened = rs_scene_open(&given, scene->shape, RS_TONE_RANK);
    if (opened) {
        given.refined = 1;
        given.unit = scene->unit;
        given.weight_mean[0] = 1;
        memcpy(given.weight_spread, scene->weight_spread, sizeof given.weight_spread);
        rs_read_entries(&study->lesson->picture, 0, 0, scene->shape.length, scene->unit,
                        given.basis);
        for (int64_t i = 0; i < scene->shape.length; i++) {
            if (isnan(given.basis[i])) {
                given.basis[i] = 0;
                rs_set_unseen(&given, i / scene->shape.channels);
            }
        }
        const double contrast = rs_scene_measure(&given);
        rs_scene_add_tones(&given, given.dark_level, contrast);
        given.noise_floor = hypot(scene->noise_floor, study->noise);
        given.shade_share = scene->shade_share;
        rs_scene_prepare(&given, study->workers);
        const double most = 0.8; /* the user vouches for it, so only another view is refused */
        if (find_arrivals(study, &given, most, arrivals)) {
            restore(study, &given, arrivals);
        }
    }
    rs_scene_close(&given);
    return opened;
}

bool rs_inherit(rs_study *study) {
    const rs_lesson *lesson = study->lesson;
    uint8_t *arrivals = rs_allocate(lesson->shape.pixels, 1, 1);
    const bool done = arrivals != NULL &&
                      (lesson->previous == NULL || inherit_from_previous(study, arrivals)) &&
                      (lesson->picture.data == NULL || inherit_from_picture(study, arrivals));
    free(arrivals);
    return done;
}

uint64_t rs_inheriting_bytes(const rs_lesson *lesson) {
    const bool has_picture = lesson->picture.data != NULL || lesson->picture.rows > 0;
    return lesson->shape.pixels +
           (has_picture ? rs_scene_bytes_at(lesson->shape, RS_TONE_RANK) : 0);
}
