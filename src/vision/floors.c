/* The best threshold lies at a fixed share of the objects' own contrast: lower, it takes in their
 * shade and blur, and higher, it loses their weaker parts. So the floors follow m, the typical
 * misfit of the pixels that surely belong to objects. Every channel is allowed a deviation of 0.035
 * m. Shade is allowed one that grows with the brightness, and is 0.085 m in the middle of the
 * scene's range. */
#include "src/vision/floors.h"

#include <math.h>

#include "src/vision/flutter.h"
#include "src/vision/outline.h"
#include "src/vision/plain.h"
#include "src/vision/segment.h"

enum {
    BINS_PER_OCTAVE = 8,
    BINS = 16 * BINS_PER_OCTAVE
};

/* Counts of the misfits of sure objects, in equal steps of the logarithm from `least` on. */
typedef struct census {
    float least;
    int32_t counts[RS_MOST_KEYFRAMES][BINS];
} census;

/* Objects' typical misfit, as a share of the scene's contrast, in footage of streets and rooms. */
static const double usual_share = 0.4;

static double least_misfit(const rs_study *study) {
    /* Bytes have often been through a lossy codec, whose errors reach several levels. */
    const double levels = study->lesson->keyframes.type == RANKSPLIT_UINT8 ? 10 : 0;
    return fmax(fmax(0.01 * study->contrast, levels / study->scene->unit), RS_LEAST_MISFIT);
}

static void set_floors(rs_study *study, double misfit) {
    const double floor_share = 0.035; /* of the misfit, in each channel */
    const double shade_share = 0.085; /* and in all at once, at a pixel of middling brightness */
    rs_scene *scene = study->scene;
    /* to measure each pixel's own noise */
    const bool is_too_short = study->frames < RS_MOST_KEYFRAMES / 4;
    const double least = fmax(rs_is_whole(study->lesson->keyframes.type) ? 0.5 / scene->unit : 0,
                              is_too_short ? study->noise : 0);
    study->object_misfit = misfit;
    scene->noise_floor = fmax(fmax(floor_share * misfit, least), RS_LEAST_MISFIT);
    /* Shade grows with the height above black. Where black lies is not known, and the darkest level
     * of a flat scene is far above it, so black is put one misfit below that level. */
    const double middle = misfit + study->contrast / 2;
    scene->dark_level = study->dark_level - misfit;
    scene->shade_share = middle > 0 ? shade_share * misfit / middle : 0;
}

void rs_set_usual_floors(rs_study *study) {
    set_floors(study, usual_share * study->contrast);
}

void rs_set_least_floors(rs_study *study) {
    set_floors(study, least_misfit(study));
}

static void count_misfits(rs_study *study, int frame, rs_canvas *canvas, void *context) {
    census *found = context;
    const int sure = 3 * RS_THRESHOLD_LEVEL;
    uint8_t *marks = rs_marks_of(study, frame);
    rs_find_objects(canvas, marks);
    rs_drop_flutter(canvas, 1, marks);
    const int32_t count = rs_find_runs(canvas, marks, RS_OBJECT);
    const int step = canvas->shape.radius;
    for (const rs_run *run = canvas->runs; run < canvas->runs + count; run++) {
        for (int64_t i = run->start; run->start / canvas->shape.width % step == 0 && i < run->end;
             i += step) {
            const float ratio =
                canvas->levels[i] >= sure ? rs_misfit_at(canvas, i) / found->least : 0;
            if (ratio >= 1) {
                found->counts[frame][(int)fminf(BINS_PER_OCTAVE * log2f(ratio), BINS - 1)]++;
            }
        }
    }
}

/* The median misfit, with each weighted by its size, so that shade counts for little. NaN if there
 * are next to none. */
static double typical_misfit(const census *found) {
    double misfits[BINS];
    double weights[BINS] = {0};
    double total = 0;
    int64_t count = 0;
    for (int bin = 0; bin < BINS; bin++) {
        misfits[bin] = found->least * exp2((bin + 0.5) / BINS_PER_OCTAVE);
        for (int k = 0; k < RS_MOST_KEYFRAMES; k++) {
            weights[bin] += found->counts[k][bin] * misfits[bin];
            count += found->counts[k][bin];
        }
        total += weights[bin];
    }
    const int64_t enough = 16;
    double below = 0;
    for (int bin = 0; count >= enough && bin < BINS; bin++) {
        below += weights[bin];
        if (2 * below >= total) {
            return misfits[bin];
        }
    }
    return NAN;
}

void rs_fit_floors(rs_study *study) {
    census found = {.least = (float)least_misfit(study)};
    rs_study_frames(study, 1, count_misfits, &found);
    const double usual = usual_share * study->contrast;
    /* A few glaring objects must not raise the floors until they hide all others. */
    const double most = fmax(4 * usual, found.least);
    const double misfit = typical_misfit(&found);
    set_floors(study, isnan(misfit) ? usual : fmin(misfit, most));
    rs_scene_prepare(study->scene, study->workers);
}
