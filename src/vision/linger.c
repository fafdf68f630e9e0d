/* Such an object is in the first picture, and its motion gives its place a high variance, within
 * which it would never be found. So a small patch of high variance among quiet pixels gets the
 * covariance of the pixels around it. It gets their picture too, unless it is like that already.
 * Both are the mean of the nearest quiet pixel in each of the four directions, weighted by 1 /
 * distance. */
#include "src/vision/linger.h"

#include <math.h>

#include "src/vision/segment.h"

enum {
    SHORTEST_SPAN = 12, /* frames; fewer tell too little of a spread, and may be separate photos */
    LONGEST_SPAN = 60   /* about two seconds; what stays in one place for longer belongs there */
};

static void mark_restless(const rs_study *study, rs_canvas *canvas, uint8_t *marks) {
    const rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
    /* A restless pixel deviates by over a tenth of the objects' misfit, and over twice as much as
     * the typical pixel. */
    const double restless = fmax(0.1 * study->object_misfit, 2 * sqrt(scene->typical_variance));
    rs_focus_on(canvas, 0);
    for (int64_t i = 0; i < shape->pixels; i++) {
        const double level = RS_THRESHOLD_LEVEL * sqrtf(scene->covariance[i]) / restless;
        canvas->levels[i] = study->witnesses[i] != 0 ? (uint8_t)fmin(level, UINT8_MAX) : 0;
    }
    rs_find_objects(canvas, marks);
}

static void hear_area(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                      const void *context, float *tally) {
    (void)marks;
    (void)context;
    tally[0] += (float)(run->end - run->start) / (float)canvas->shape.pixels;
}

static bool is_large(const float *tally, const void *context) {
    (void)context;
    return tally[0] > 0.1F; /* of the frame: more likely surf than an object */
}

/* What the nearest unmarked pixels in the four directions suggest for an entry of a plane, in
 * which pixels are `stride` apart. */
typedef struct guess {
    float level;
    float doubt; /* their mean distance from that */
} guess;

static guess guess_entry(const rs_study *study, const uint8_t *marks, int64_t pixel,
                         const float *plane, int64_t stride) {
    const rs_shape *shape = &study->scene->shape;
    const int64_t x = pixel % shape->width;
    const int64_t y = pixel / shape->width;
    const int64_t steps[] = {-1, 1, -shape->width, shape->width};
    const int64_t room[] = {x, shape->width - 1 - x, y, shape->height - 1 - y};
    float levels[4] = {0};
    float weights[4] = {0};
    float total = 0;
    float sum = 0;
    for (int d = 0; d < 4; d++) {
        int64_t distance = 1;
        while (distance <= room[d] && marks[pixel + distance * steps[d]] != RS_BACKGROUND) {
            /* The further the search goes, the less it matters which quiet pixel it finds. */
            distance += 1 + distance / 4;
        }
        const int64_t found = pixel + distance * steps[d];
        if (distance <= room[d] && study->witnesses[found] != 0) {
            levels[d] = plane[found * stride];
            weights[d] = 1 / (float)distance;
        }
        total += weights[d];
        sum += weights[d] * levels[d];
    }
    if (total == 0) {
        return (guess){plane[pixel * stride], 0};
    }
    guess made = {sum / total, 0};
    for (int d = 0; d < 4; d++) {
        made.doubt += weights[d] / total * fabsf(levels[d] - made.level);
    }
    return made;
}

static void paint_over(const rs_study *study, const uint8_t *marks, float *plane, int64_t stride) {
    for (int64_t pixel = 0; pixel < study->scene->shape.pixels; pixel++) {
        if (marks[pixel] != RS_BACKGROUND && study->witnesses[pixel] != 0) {
            plane[pixel * stride] = guess_entry(study, marks, pixel, plane, stride).level;
        }
    }
}

enum {
    DIFFERENCE,
    DOUBT,
    ENTRIES
};

static void hear_likeness(rs_canvas *canvas, const uint8_t *marks, const rs_run *run,
                          const void *context, float *tally) {
    const rs_study *study = context;
    const int channels = canvas->shape.channels;
    for (int64_t i = (int64_t)run->start * channels; i < (int64_t)run->end * channels; i++) {
        const guess made =
            guess_entry(study, marks, i / channels, study->scene->basis + i % channels, channels);
        tally[DIFFERENCE] += fabsf(study->scene->basis[i] - made.level);
        tally[DOUBT] += made.doubt;
        tally[ENTRIES]++;
    }
}

static bool is_like_surroundings(const float *tally, const void *context) {
    const rs_study *study = context;
    const float doubts = 1.5F;
    const double share = 0.15; /* of the objects' misfit */
    return tally[DIFFERENCE] < doubts * tally[DOUBT] ||
           tally[DIFFERENCE] < share * study->object_misfit * tally[ENTRIES];
}

bool rs_paint_out_lingerers(rs_study *study) {
    const rs_lesson *lesson = study->lesson;
    const bool is_short = lesson->span >= SHORTEST_SPAN && lesson->span <= LONGEST_SPAN;
    const bool knows_more = lesson->previous != NULL || lesson->picture.data != NULL;
    if (!is_short || knows_more || lesson->is_aligned) {
        return false;
    }
    rs_scene *scene = study->scene;
    const rs_shape *shape = &scene->shape;
    rs_canvas *canvas = &study->canvases[0];
    uint8_t *marks = rs_marks_of(study, 0);
    mark_restless(study, canvas, marks);
    rs_select_around(canvas, marks, RS_OBJECT, true, marks);
    int64_t restless = 0;
    int64_t seen = 0;
    for (int64_t i = 0; i < shape->pixels; i++) {
        restless += marks[i];
        seen += study->witnesses[i] != 0;
    }
    const double most = 0.3; /* of the frame; beyond it, the scene itself is in motion */
    if (restless == 0 || (double)restless > most * (double)seen) {
        return false;
    }
    rs_judge_blobs(canvas, marks, &(rs_trial){hear_area, is_large, NULL}, RS_BACKGROUND);
    for (int64_t j = 0; j < shape->moments; j++) {
        paint_over(study, marks, scene->covariance + j * shape->pixels, 1);
    }
    rs_judge_blobs(canvas, marks, &(rs_trial){hear_likeness, is_like_surroundings, study},
                   RS_BACKGROUND);
    for (int c = 0; c < shape->channels; c++) {
        paint_over(study, marks, scene->basis + c, shape->channels);
    }
    return true;
}
