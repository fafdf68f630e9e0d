/* With r_i the misfit at probe i, and v_i that probe's variance plus the squared noise floor, the
 * weights w of the basis minimise
 *
 *   sum over i of r_i^2 / (v_i + r_i^2 / width)  +  sum over j of ((w_j - mean_j) / spread_j)^2.
 *
 * The first sum is the loss of Geman and McClure. No probe adds more than `width` to it, so objects
 * hardly pull the fit. It is minimised by reweighted least squares, as the width falls to 4. */
#include "src/vision/lighting.h"

#include <math.h>
#include <string.h>

#include "src/base/clones.h"

/* Sets each probe's force and curvature for one reweighted step. A missing probe gets none. */
RS_CLONED static void weigh_probes(rs_ridge *ridge, const double *measured, double floor,
                                   double width) {
    const double *target = ridge->target;
    const double *fitted = ridge->fitted;
    double *restrict force = ridge->force;
    double *restrict curvature = ridge->curvature;
    const int64_t length = ridge->length;
    const double narrowness = 1 / width;
    for (int64_t i = 0; i < length; i++) {
        const double misfit = target[i] - fitted[i];
        const double variance = measured[i] + floor * floor;
        const double spread = variance + misfit * misfit * narrowness;
        const double weight = variance / (spread * spread);
        curvature[i] = isnan(misfit) ? 0 : weight;
        force[i] = isnan(misfit) ? 0 : weight * misfit;
    }
}

/* The share of the observed probes that lie within so many deviations of the fit, when `added` is
 * added to the measured variance. With a shift, each probe is compared with the fit that many
 * probes further on, which tells how much agrees by chance. */
static double share_within(const rs_scene *scene, const rs_ridge *ridge, double deviations,
                           double added, int64_t shift) {
    int64_t observed = 0;
    int64_t within = 0;
    for (int64_t i = 0; i < scene->probes; i++) {
        const int64_t other = i + shift < scene->probes ? i + shift : i + shift - scene->probes;
        const double misfit = ridge->target[i] - ridge->fitted[other];
        observed += !isnan(misfit);
        within += misfit * misfit <= deviations * deviations * (scene->probe_variance[i] + added);
    }
    return observed > 0 ? (double)within / (double)observed : 1;
}

static double explained(const rs_scene *scene, const rs_ridge *ridge, int64_t shift) {
    return share_within(scene, ridge, 2, scene->noise_floor * scene->noise_floor, shift);
}

/* Takes a reweighted step for each width, from the typical weights on; a 0 ends the widths. */
static void descend(const rs_scene *scene, rs_ridge *ridge, const double *widths) {
    memcpy(ridge->weights, scene->weight_mean, scene->rank * sizeof(double));
    rs_ridge_combine(ridge, ridge->weights, ridge->fitted);
    for (; *widths > 0; widths++) {
        weigh_probes(ridge, scene->probe_variance, scene->noise_floor, *widths);
        rs_ridge_step(ridge, scene->weight_mean);
        for (int j = 0; j < scene->rank; j++) {
            ridge->weights[j] += ridge->step[j];
        }
        rs_ridge_combine(ridge, ridge->weights, ridge->fitted);
    }
}

/* What the fit explains beyond chance. A flat background explains a flat object, but it does so
 * just as well when it is shifted. */
static double merit(const rs_scene *scene, const rs_ridge *ridge) {
    return explained(scene, ridge, 0) - explained(scene, ridge, scene->probes * 3 / 8);
}

/* The loss is not convex. Narrowing it step by step finds a light that is far from the typical one,
 * but follows the objects if they fill the frame. So where that fit leaves much unexplained, two
 * more are tried: one that is narrow from the start, and the typical weights. The most merit wins,
 * and a near tie goes to the later try. */
static void fit_weights(const rs_scene *scene, rs_ridge *ridge) {
    static const double tries[][6] = {{1024, 64, 16, 4, 4}, {4, 4, 4}, {0}};
    const double enough = 0.75;
    const double margin = 0.02;
    double best[RS_MOST_SCENE_RANK];
    double most = -INFINITY;
    for (size_t i = 0; i < sizeof tries / sizeof *tries; i++) {
        descend(scene, ridge, tries[i]);
        if (i == 0 && explained(scene, ridge, 0) >= enough) {
            return;
        }
        const double found = merit(scene, ridge);
        if (found + margin > most) {
            most = found;
            memcpy(best, ridge->weights, scene->rank * sizeof *best);
        }
    }
    memcpy(ridge->weights, best, scene->rank * sizeof *best);
    rs_ridge_combine(ridge, ridge->weights, ridge->fitted);
}

/* The variance of a background's levels over the probes that the scene has seen. */
static double variance_of(const rs_scene *scene, const double *levels) {
    double count = 0;
    double sum = 0;
    double squares = 0;
    for (int64_t i = 0; i < scene->probes; i++) {
        const double level = scene->probe_basis[i] != 0 ? levels[i] : 0;
        count += scene->probe_basis[i] != 0;
        sum += level;
        squares += level * level;
    }
    return count > 0 ? fmax(squares - sum * sum / count, 0) / count : 0;
}

/* The variance that the floors give every pixel in every direction of colour. Shade counts only in
 * grey frames, since in colour it has just one direction. */
static double common_floor(const rs_scene *scene) {
    double darkest = INFINITY;
    for (int64_t i = 0; scene->shape.channels == 1 && i < scene->probes; i++) {
        const double level = scene->probe_basis[i] * scene->weight_mean[0];
        darkest = level != 0 && level < darkest ? level : darkest;
    }
    const double above = isfinite(darkest) ? fmax(darkest - scene->dark_level, 0) : 0;
    return scene->noise_floor * scene->noise_floor + pow(scene->shade_share * above, 2);
}

/* In dim light objects stand out less, so the floors shrink with the background's contrast while
 * the noise stays. This returns the factor by which a typical pixel's deviation then changes. */
static double tolerance_of(const rs_scene *scene, const rs_ridge *ridge) {
    const double floor = common_floor(scene);
    if (!scene->refined || !isfinite(floor)) {
        return 1;
    }
    const double typical =
        variance_of(scene, scene->probe_basis) * scene->weight_mean[0] * scene->weight_mean[0];
    const double darkest = 0.01; /* of the squared exposure; noise-free frames need some floor */
    const double light =
        fmax((variance_of(scene, ridge->fitted) + floor) / (typical + floor), darkest);
    return sqrt((scene->typical_variance + light * floor) / (scene->typical_variance + floor));
}

static void read_probes(const rs_scene *scene, const rs_footage *footage, int64_t frame,
                        double *target) {
    for (int64_t i = 0; i < scene->probes; i++) {
        const int64_t row = scene->probe_rows[i];
        float entry = NAN;
        if (footage->inside == NULL || footage->inside[row / footage->channels] != 0) {
            rs_read_entries(&footage->frames, row, frame, 1, footage->unit, &entry);
        }
        target[i] = entry;
    }
}

rs_lighting rs_fit_lighting(const rs_scene *scene, const rs_footage *footage, int64_t frame,
                            rs_ridge *ridge) {
    ridge->rank = scene->rank;
    ridge->basis = scene->probe_basis;
    read_probes(scene, footage, frame, ridge->target);
    for (int j = 0; j < scene->rank; j++) {
        ridge->stiffness[j] = 1 / (scene->weight_spread[j] * scene->weight_spread[j]);
    }
    fit_weights(scene, ridge);
    /* A pixel that happened to be quiet in the keyframes still has the scene's typical noise, and
     * the frame's rounding. */
    const double step = rs_is_whole(footage->frames.type) ? 1 / footage->unit : 1e-4;
    const double least = scene->typical_variance + step * step / 12;
    rs_lighting lighting = {.tolerance = (float)tolerance_of(scene, ridge),
                            .strays = (float)(1 - share_within(scene, ridge, 4, least, 0))};
    for (int j = 0; j < scene->rank; j++) {
        lighting.weights[j] = (float)ridge->weights[j];
    }
    return lighting;
}
