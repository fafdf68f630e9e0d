/* L's right singular vectors say how the background changes from keyframe to keyframe. They make
 * the design v, which has a row for each keyframe k. For each entry x of the frame, the basis gets
 * the c that minimises
 *
 *   sum over k of (x_k - sum_j v_kj c_j)^2  +  sum over j of stiffness_j (c_j - p_j)^2,
 *
 * over the keyframes in which no object covers that entry. This regression is free of the nuclear
 * norm's shrinking. The prior p is the scene as it was. It is weak, so it decides only where an
 * entry is hardly ever seen. */
#include "src/vision/basis.h"

#include <math.h>
#include <string.h>

#include "src/base/clones.h"
#include "src/base/minmax.h"
#include "src/fit/combine.h"
#include "src/fit/masked.h"
#include "src/vision/spread.h"

enum {
    FRAMES_PER_COMPONENT = 4
};

typedef struct regression {
    rs_design design; /* a column for each new vector: its weights in the keyframes */
    float weights[RS_MOST_KEYFRAMES][RS_MOST_TERMS];   /* the same, frame by frame */
    float from_old[RS_MOST_TERMS][RS_MOST_SCENE_RANK]; /* each new vector's prior, from the old */
} regression;

int rs_most_rank(int64_t keyframes) {
    return (int)rs_max(RS_TONE_RANK, rs_min(keyframes / FRAMES_PER_COMPONENT, RS_MOST_TERMS));
}

/* Sets the design's first column, the exposure, to L's first right vector with a mean of 1. `seen`
 * weighs the keyframes. If that vector's mean is small beside its size, as when it changes its
 * sign, the column is all ones instead. Returns how many of L's vectors it has used: 1 or 0. */
static int set_exposure(const rs_solved *solved, const double *seen, rs_design *design) {
    double total = 0;
    double sum = 0;
    double squares = 0;
    for (int k = 0; solved->info->rank > 0 && k < design->observations; k++) {
        const double entry = rs_view_entry(&solved->v, k, 0);
        total += seen[k];
        sum += seen[k] * entry;
        squares += seen[k] * entry * entry;
    }
    const bool is_steady = 4 * sum * sum > squares * total;
    for (int k = 0; k < design->observations; k++) {
        design->columns[0][k] =
            is_steady ? (float)(rs_view_entry(&solved->v, k, 0) * total / sum) : 1;
    }
    return is_steady;
}

/* The other columns have a mean square of 1. A component that changes the background by far less
 * than the floor or the noise is left out, since each costs a pass over every frame. */
static void set_design(const rs_study *study, const rs_solved *solved, const double *seen,
                       rs_design *design) {
    const int frames = study->frames;
    const double entries = (double)solved->matrix.rows * frames;
    const double noise = solved->info->noise / solved->unit;
    const int given = (int)study->lesson->rank;
    const double least =
        given > 0 ? 0 : fmax(0.1 * study->scene->noise_floor, 0.35 * noise) * sqrt(entries);
    const int most = given > 0 ? given : (int)rs_min(rs_most_rank(frames), frames / 2);
    /* A prior's stiffness is measured in keyframes. It grows with each keyframe that hides the
     * entry, so that an entry which is seldom seen may vary little. */
    const float stiffness = 0.5F;
    *design = (rs_design){
        .observations = frames, .terms = 1, .stiffness = {0.02F}, .gap_stiffness = 0.2F};
    for (int64_t j = set_exposure(solved, seen, design);
         j < solved->info->rank && design->terms < most && rs_solved_value(solved, j) > least;
         j++) {
        for (int k = 0; k < frames; k++) {
            design->columns[design->terms][k] =
                (float)(sqrt(frames) * rs_view_entry(&solved->v, k, j));
        }
        design->stiffness[design->terms++] = stiffness;
    }
    /* Where a given rank is more than L has, the rest are the slowest drifts in time. */
    for (int wave = 1; design->terms < given; wave++) {
        for (int k = 0; k < frames; k++) {
            design->columns[design->terms][k] =
                (float)(sqrt(2) * cos(acos(-1) * wave * (k + 0.5) / frames));
        }
        design->stiffness[design->terms++] = stiffness;
    }
    rs_design_prepare(design);
}

/* Regresses the old weights on the new ones, over the keyframes that show enough of the scene. */
static void relate_to_old(const rs_study *study, const double *seen, regression *r) {
    _Static_assert((int)RS_MOST_SCENE_RANK == RS_MASKED_LANES, "an old weight takes a lane");
    float targets[RS_MOST_KEYFRAMES][RS_MOST_SCENE_RANK];
    double most_seen = 0;
    for (int k = 0; k < study->frames; k++) {
        most_seen = fmax(most_seen, seen[k]);
    }
    for (int k = 0; k < study->frames; k++) {
        for (int j = 0; j < RS_MOST_SCENE_RANK; j++) {
            targets[k][j] = 4 * seen[k] > most_seen ? study->weights[k][j] : NAN;
        }
    }
    memset(r->from_old, 0, sizeof r->from_old);
    r->from_old[0][0] = 1;
    rs_fit_masked(&r->design, targets[0], RS_MOST_SCENE_RANK, RS_MOST_SCENE_RANK, r->from_old[0]);
}

/* entries -= weight x vector, and NaN under the objects. Returns whether any pixel is light. */
RS_CLONED static bool centre_and_hide(const float *vector, float weight, const uint8_t *marks,
                                      int64_t pixels, int channels, float *restrict entries) {
    for (int64_t i = 0; i < pixels * channels; i++) {
        entries[i] -= weight * vector[i];
    }
    const uint8_t *object = memchr(marks, RS_OBJECT, pixels);
    for (int64_t i = object != NULL ? object - marks : pixels; i < pixels; i++) {
        for (int c = 0; marks[i] == RS_OBJECT && c < channels; c++) {
            entries[i * channels + c] = NAN;
        }
    }
    return memchr(marks, RS_LIGHT, pixels) != NULL;
}

/* A tile's regressions. All arrays but the first have rows that are RS_TILE_STRIDE apart. */
typedef struct tile_fit {
    float first[RS_TILE_STRIDE]; /* the first vector's prior, which the targets are relative to */
    float *priors;
    float *vectors;
    float *misfits; /* of each keyframe; before a fit, the targets that it is to use */
} tile_fit;

/* Fits the tile's vectors to the targets `used`, and sets the misfits to `all` less that fit.
 * Either array may be the misfits themselves. */
static void regress(const regression *r, const rs_tile *tile, const float *used, const float *all,
                    const tile_fit *fit) {
    memcpy(fit->vectors, fit->priors, sizeof(float) * RS_TILE_STRIDE * r->design.terms);
    rs_fit_masked(&r->design, used, RS_TILE_STRIDE, rs_round_up(tile->rows, RS_MASKED_LANES),
                  fit->vectors);
    for (int64_t k = 0; k < r->design.observations; k++) {
        float *misfit = fit->misfits + k * RS_TILE_STRIDE;
        float fitted[RS_TILE_STRIDE];
        rs_combine(fit->vectors, RS_TILE_STRIDE, r->weights[k], r->design.terms, tile->rows,
                   fitted);
        if (all != fit->misfits) {
            memcpy(misfit, all + k * RS_TILE_STRIDE, tile->rows * sizeof *misfit);
        }
        rs_subtract(fitted, tile->rows, misfit);
    }
}

/* Prepares the next fit: the misfits are replaced with the targets. Within a light, a target
 * becomes NaN if its misfit exceeded `reach` times its entry's median misfit, plus a floor. */
static void trim_light(const rs_study *study, const rs_tile *tile, float reach,
                       const tile_fit *fit) {
    const int channels = study->footage.channels;
    const float floor = 2 * (float)study->scene->noise_floor;
    float medians[RS_TILE_STRIDE];
    for (int64_t i = 0; i < (int64_t)study->frames * RS_TILE_STRIDE; i++) {
        fit->misfits[i] = fabsf(fit->misfits[i]);
    }
    rs_take_quantiles(fit->misfits, study->frames, tile->rows, 0.5F, NULL, medians);
    for (int64_t k = 0; k < study->frames; k++) {
        const uint8_t *marks = rs_marks_of(study, k) + tile->first_pixel;
        const float *targets = tile->entries + k * RS_TILE_STRIDE;
        float *misfits = fit->misfits + k * RS_TILE_STRIDE;
        const bool has_light = memchr(marks, RS_LIGHT, tile->pixels) != NULL;
        for (int64_t i = 0; has_light && i < tile->rows; i++) {
            const bool is_far = misfits[i] > reach * medians[i] + floor;
            misfits[i] = is_far && marks[i / channels] == RS_LIGHT ? NAN : targets[i];
        }
        if (!has_light) {
            memcpy(misfits, targets, tile->rows * sizeof *misfits);
        }
    }
}

/* Replaces the tile's part of the basis, which no other tile reads. The first vector is fitted as a
 * change from its prior, which keeps the floats exact in frames with a large offset. */
static void fit_tile(rs_study *study, const rs_tile *tile, const void *context) {
    const regression *r = context;
    const rs_shape *shape = &study->scene->shape;
    const int terms = r->design.terms;
    float *basis = study->scene->basis + tile->first_row;
    tile_fit fit = {.priors = tile->scratch,
                    .vectors = tile->scratch + (int64_t)RS_MOST_TERMS * RS_TILE_STRIDE,
                    .misfits = tile->entries};
    for (int64_t j = 0; j < terms; j++) {
        rs_combine(basis, shape->length, r->from_old[j], study->scene->rank, tile->rows,
                   j == 0 ? fit.first : fit.priors + j * RS_TILE_STRIDE);
    }
    memset(fit.priors, 0, tile->rows * sizeof *fit.priors);
    rs_read_tile(study, tile);
    bool has_light = false;
    for (int64_t k = 0; k < study->frames; k++) {
        has_light |=
            centre_and_hide(fit.first, r->weights[k][0], rs_marks_of(study, k) + tile->first_pixel,
                            tile->pixels, shape->channels, tile->entries + k * RS_TILE_STRIDE);
    }
    if (has_light) {
        /* An object within a light was not found, since the two made one blob. It pulls the first
         * fit, so the first trim is harsh; the second takes back all noise within 4 deviations. */
        fit.misfits = tile->scratch + (int64_t)RS_MOST_KEYFRAMES * RS_TILE_STRIDE;
        regress(r, tile, tile->entries, tile->entries, &fit);
        trim_light(study, tile, 4, &fit);
        regress(r, tile, fit.misfits, tile->entries, &fit);
        trim_light(study, tile, 6, &fit);
    }
    regress(r, tile, fit.misfits, fit.misfits, &fit);
    rs_gather_moments(study, tile, fit.misfits, terms);
    for (int64_t i = 0; i < tile->rows; i++) {
        fit.vectors[i] += fit.first[i];
    }
    for (int64_t j = 0; j < terms; j++) {
        memcpy(basis + j * shape->length, fit.vectors + j * RS_TILE_STRIDE,
               tile->rows * sizeof *basis);
    }
}

void rs_fit_basis(rs_study *study, const rs_sketch *sketch, const rs_solved *solved) {
    double seen[RS_MOST_KEYFRAMES] = {0};
    for (int k = 0; k < study->frames; k++) {
        seen[k] = rs_sketch_seen(sketch, k);
    }
    regression r;
    set_design(study, solved, seen, &r.design);
    relate_to_old(study, seen, &r);
    for (int k = 0; k < study->frames; k++) {
        for (int j = 0; j < r.design.terms; j++) {
            r.weights[k][j] = r.design.columns[j][k];
        }
    }
    rs_study_tiles(study, fit_tile, &r);
    study->scene->rank = r.design.terms;
    rs_update_covariance(study);
}
