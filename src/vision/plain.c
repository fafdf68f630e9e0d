/* With L = U diag(s) V' over n frames, vector j of the basis is u_j s_j / sqrt(n), and its weight
 * in a frame is sqrt(n) times that frame's entry of v_j. A pixel is foreground where the root mean
 * square of its misfit passes 4 noise levels and a tenth of the contrast. */
#include "src/vision/plain.h"

#include <math.h>

#include "src/base/minmax.h"
#include "src/vision/footage.h"

double rs_plain_threshold(double noise, double contrast) {
    const double noise_levels = 4; /* Gaussian noise passes this in 1 of 16,000 grey pixels */
    const double contrast_share = 0.1;
    const double least = 0.01; /* of a flat, noise-free scene's level: L is only that exact */
    const double threshold = fmax(noise_levels * noise, contrast_share * contrast);
    return threshold > RS_LEAST_MISFIT ? threshold : least;
}

ranksplit_error rs_scene_from_factors(rs_scene *scene, rs_shape shape, const rs_solved *solved) {
    const int rank = (int)rs_min(solved->info->rank, RS_PLAIN_RANK);
    if (!rs_scene_open(scene, shape, (int)rs_max(rank, 1))) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    /* Scaled so that each weight has a mean square of 1 over the frames. */
    const double root = sqrt((double)solved->matrix.cols);
    scene->unit = solved->unit;
    scene->weight_spread[0] = 1;
    for (int j = 0; j < rank; j++) {
        rs_read_entries(&solved->u, 0, j, shape.length, root / rs_solved_value(solved, j),
                        scene->basis + j * shape.length);
        for (int64_t frame = 0; frame < solved->matrix.cols; frame++) {
            scene->weight_mean[j] += rs_view_entry(&solved->v, frame, j) / root;
        }
        scene->weight_spread[j] = 1;
    }
    const double noise = solved->info->noise / solved->unit;
    rs_scene_set_threshold(scene, rs_plain_threshold(noise, rs_scene_measure(scene)));
    rs_scene_prepare(scene, solved->threads);
    return RANKSPLIT_OK;
}
