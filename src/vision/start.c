/* Each keyframe is divided by its exposure, which is its median ratio to L's first left singular
 * vector. A pixel of the picture is the median of the keyframes that the montage chose for its
 * cell. All keyframes are then masked against that picture. Where a tenth of them, and two at
 * least, see a ghost, the picture holds an object that stood still, and their median replaces
 * it. */
#include "src/vision/start.h"

#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/vision/montage.h"
#include "src/vision/outline.h"
#include "src/vision/plain.h"
#include "src/vision/segment.h"

enum {
    SAMPLES = 512 /* of the solve's rows: enough for one number */
};

/* A frame's ratios to L's first left singular vector, where that is not dark. The right vector says
 * the same as their median, but a large object sways it. */
typedef struct ratios {
    double low; /* all three are NaN if the frame has nothing there */
    double median;
    double high;
} ratios;

static ratios compare_to_leading(const rs_solved *solved, int frame) {
    const int64_t rows = solved->u.rows;
    const double dark = 0.5 / sqrt((double)rows);
    const int64_t samples = solved->info->rank > 0 ? rs_min(rows, SAMPLES) : 0;
    double values[SAMPLES];
    int64_t count = 0;
    for (int64_t i = 0; i < samples; i++) {
        const double leading = rs_view_entry(&solved->u, i * rows / samples, 0);
        const double entry = rs_view_entry(&solved->matrix, i * rows / samples, frame);
        if (fabs(leading) > dark && !isnan(entry)) {
            values[count++] = entry / solved->unit / leading;
        }
    }
    rs_sort(values, count);
    const int64_t tail = count / 8;
    return count > 0 ? (ratios){values[tail], values[count / 2], values[count - 1 - tail]}
                     : (ratios){NAN, NAN, NAN};
}

/* An exposure is 1 unless L is mostly one picture, and nearly all of the frame is brighter than
 * usual, or nearly all is darker. Objects that fill the frame make it some of each. */
static void set_exposures(rs_study *study, const rs_solved *solved) {
    ratios found[RS_MOST_KEYFRAMES];
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (int k = 0; k < study->frames; k++) {
        found[k] = compare_to_leading(solved, k);
        if (!isnan(found[k].median)) {
            count++;
            sum += found[k].median;
            squares += found[k].median * found[k].median;
        }
    }
    const bool is_steady = 2 * sum * sum > squares * count;
    for (int k = 0; k < study->frames; k++) {
        const double darkest = 0.05; /* frames are divided by it */
        const double usual = is_steady ? sum / count : NAN;
        const bool differs = found[k].low > usual || found[k].high < usual;
        study->exposures[k] = differs ? (float)fmax(found[k].median / usual, darkest) : 1;
    }
}

/* The contrast of the keyframe whose exposure is nearest to 1. */
static double rough_contrast(const rs_study *study, const rs_solved *solved) {
    int typical = 0;
    for (int k = 0; k < study->frames; k++) {
        typical =
            fabsf(study->exposures[k] - 1) < fabsf(study->exposures[typical] - 1) ? k : typical;
    }
    const int64_t rows = solved->matrix.rows;
    const int64_t samples = rs_min(rows, SAMPLES);
    double levels[SAMPLES] = {0};
    int64_t count = 0;
    for (int64_t i = 0; i < samples; i++) {
        const double entry = rs_view_entry(&solved->matrix, i * rows / samples, typical);
        if (!isnan(entry)) {
            levels[count++] = entry / solved->unit;
        }
    }
    double dark_level = 0;
    return rs_contrast_of(levels, count, &dark_level);
}

/* Copies a frame's entries at equal exposure, with NaN at those that lack this bit, and counts the
 * others. */
RS_CLONED static void keep_chosen(const float *entries, const uint32_t *bits, uint32_t bit,
                                  float scale, int64_t count, float *restrict kept,
                                  int32_t *restrict witnesses) {
    for (int64_t i = 0; i < count; i++) {
        kept[i] = (bits[i] & bit) != 0 ? entries[i] * scale : NAN;
        witnesses[i] += !isnan(kept[i]);
    }
}

/* `chosen` has a bit for each keyframe, at each of the tile's pixels. Where any is set, the picture
 * becomes the median of those keyframes. If they all lack an entry, the other keyframes stand
 * in. */
static void take_medians(rs_study *study, const rs_tile *tile, const uint64_t *chosen) {
    const int channels = study->footage.channels;
    uint32_t bits[2][RS_TILE_STRIDE];
    int32_t witnesses[RS_TILE_STRIDE] = {0};
    for (int64_t i = 0; i < tile->rows; i++) {
        bits[0][i] = (uint32_t)chosen[channels == 1 ? i : i / 3];
        bits[1][i] = (uint32_t)(chosen[channels == 1 ? i : i / 3] >> 32);
    }
    rs_read_tile(study, tile);
    for (int64_t k = 0; k < study->frames; k++) {
        keep_chosen(tile->entries + k * RS_TILE_STRIDE, bits[k / 32], 1U << k % 32,
                    1 / study->exposures[k], tile->rows, tile->scratch + k * RS_TILE_STRIDE,
                    witnesses);
    }
    for (int64_t i = 0; i < tile->rows; i++) {
        const bool lacks = witnesses[i] == 0 && (bits[0][i] | bits[1][i]) != 0;
        for (int64_t k = 0, at = i; lacks && k < study->frames; k++, at += RS_TILE_STRIDE) {
            tile->scratch[at] = tile->entries[at] / study->exposures[k];
            witnesses[i] += !isnan(tile->entries[at]);
        }
    }
    float medians[RS_TILE_STRIDE];
    rs_take_quantiles(tile->scratch, study->frames, tile->rows, 0.5F, NULL, medians);
    for (int64_t i = 0; i < tile->pixels; i++) {
        if (chosen[i] != 0) {
            memcpy(study->scene->basis + tile->first_row + i * channels, medians + i * channels,
                   channels * sizeof(float));
            study->witnesses[tile->first_pixel + i] = (uint8_t)witnesses[i * channels];
        }
    }
}

static void paint_montage(rs_study *study, const rs_tile *tile, const void *context) {
    const rs_montage *montage = context;
    const uint32_t width = (uint32_t)study->scene->shape.width;
    const uint32_t side = (uint32_t)montage->side;
    uint64_t chosen[RS_TILE_PIXELS] = {0};
    for (int64_t i = 0; i < tile->pixels; i++) {
        const uint32_t pixel = (uint32_t)(tile->first_pixel + i);
        chosen[i] = montage->chosen[pixel / width / side * montage->columns + pixel % width / side];
    }
    take_medians(study, tile, chosen);
}

static void find_ghosts(rs_study *study, int frame, rs_canvas *canvas, void *context) {
    (void)context;
    uint8_t *marks = rs_marks_of(study, frame);
    rs_find_objects(canvas, marks);
    rs_mark_ghosts(canvas, RS_GHOST_RATIO, marks);
    rs_select_around(canvas, marks, RS_GHOST, false, marks);
}

/* Where enough frames see a ghost, they are the ones that show the background. */
static void replace_ghosts(rs_study *study, const rs_tile *tile, const void *context) {
    (void)context;
    const int enough = (int)rs_max(2, study->frames / 10);
    uint8_t votes[RS_TILE_PIXELS] = {0};
    for (int k = 0; k < study->frames; k++) {
        const uint8_t *marks = rs_marks_of(study, k) + tile->first_pixel;
        for (int64_t i = 0; i < tile->pixels; i++) {
            votes[i] += marks[i];
        }
    }
    uint64_t chosen[RS_TILE_PIXELS] = {0};
    bool any = false;
    for (int64_t i = 0; i < tile->pixels; i++) {
        for (int k = 0; votes[i] >= enough && k < study->frames; k++) {
            chosen[i] |= (uint64_t)rs_marks_of(study, k)[tile->first_pixel + i] << k;
            any = true;
        }
    }
    if (any) {
        take_medians(study, tile, chosen);
    }
}

bool rs_start_scene(rs_study *study, const rs_solved *first_solve) {
    rs_scene *scene = study->scene;
    set_exposures(study, first_solve);
    study->contrast = rough_contrast(study, first_solve);
    rs_montage montage;
    if (!rs_make_montage(study, &montage)) {
        return false;
    }
    study->noise = montage.noise;
    rs_study_tiles(study, paint_montage, &montage);
    study->contrast = rs_scene_measure(scene);
    scene->rank = 1;
    /* All pixels get one threshold, since their own spreads would be swollen by the very ghosts
     * that are sought. The fit of the lighting needs a narrower floor than that threshold gives. So
     * the floor is cut to a third and the sensitivity too, which leaves the threshold as it was. */
    rs_scene_set_threshold(scene, rs_plain_threshold(study->noise, study->contrast));
    const double sensitivity = 1.0 / 3;
    scene->noise_floor *= sensitivity;
    rs_scene_prepare(scene, study->workers);
    rs_study_frames(study, sensitivity, find_ghosts, NULL);
    rs_study_tiles(study, replace_ghosts, NULL);
    study->contrast = rs_scene_measure(scene);
    study->dark_level = scene->dark_level;
    return true;
}
