/* A vote from a cell of the frame weighs 1 if a fine patch there agreed with the camera's motion,
 * 0.1 if the cell was in view but none agreed, and 0.5 if the cell has only just come into view. */
#include "src/align/trust.h"

#include "src/align/consensus.h"

static const float unknown = 0.5F;

static int cell_of(double place, double side) {
    return (int)fmin(fmax(place / side * RS_TRUST_SIDE, 0), RS_TRUST_SIDE - 1);
}

rs_trust rs_even_trust(void) {
    rs_trust trust;
    for (int k = 0; k < RS_TRUST_SIDE * RS_TRUST_SIDE; k++) {
        trust.cells[k / RS_TRUST_SIDE][k % RS_TRUST_SIDE] = unknown;
    }
    return trust;
}

rs_trust rs_trust_from(const rs_matches *matches, const rs_homography *map) {
    const float doubted = 0.1F;
    const rs_homography back = rs_inverse(*map);
    rs_trust trust;
    for (int row = 0; row < RS_TRUST_SIDE; row++) {
        for (int col = 0; col < RS_TRUST_SIDE; col++) {
            const rs_point p =
                rs_map_point(&back, (rs_point){(col + 0.5) * matches->width / RS_TRUST_SIDE,
                                               (row + 0.5) * matches->height / RS_TRUST_SIDE});
            const bool was_seen =
                p.x > 0 && p.x < matches->width && p.y > 0 && p.y < matches->height;
            trust.cells[row][col] = was_seen ? doubted : unknown;
        }
    }
    for (const rs_match *m = matches->found; m < matches->found + matches->count; m++) {
        if (m->is_fine && rs_squared_miss(m, map) < RS_AGREEMENT * RS_AGREEMENT) {
            trust.cells[cell_of(m->to.y, matches->height)][cell_of(m->to.x, matches->width)] = 1;
        }
    }
    return trust;
}

void rs_trust_apply(const rs_trust *trust, rs_matches *matches) {
    for (rs_match *m = matches->found; m < matches->found + matches->count; m++) {
        m->weight =
            trust->cells[cell_of(m->from.y, matches->height)][cell_of(m->from.x, matches->width)];
    }
}
