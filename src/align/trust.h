/* Where a frame has lately shown the scene itself. Over a few frames, waves and slow objects seem
 * to agree with the camera; a match to an old anchor tells them apart, and this hands that on. */
#ifndef RANKSPLIT_ALIGN_TRUST_H
#define RANKSPLIT_ALIGN_TRUST_H

#include "src/align/matches.h"

enum {
    RS_TRUST_SIDE = 10 /* cells across the frame and down it; each holds a few patches */
};

typedef struct rs_trust {
    float cells[RS_TRUST_SIDE][RS_TRUST_SIDE]; /* the weight of a vote from there, up to 1 */
} rs_trust;

/* Knows nothing, so all votes count alike. */
rs_trust rs_even_trust(void);

/* For the frame that the matches lead to, if the camera moved by this map. */
rs_trust rs_trust_from(const rs_matches *matches, const rs_homography *map);

/* Sets the weights of matches that start in the trust's frame. */
void rs_trust_apply(const rs_trust *trust, rs_matches *matches);

#endif
