/* The camera's motion: the map that most matches agree on. */
#ifndef RANKSPLIT_ALIGN_CONSENSUS_H
#define RANKSPLIT_ALIGN_CONSENSUS_H

#include "src/align/matches.h"

/* A match agrees with a map if it misses by less than this many pixels. */
#define RS_AGREEMENT 1.0

typedef struct rs_consensus {
    rs_homography map;
    double share;   /* of the grid's patches, those that agree */
    double support; /* grows with their number and their spread; 0 if the map is not sound */
    bool is_sound;  /* too many agree for chance, and a camera can move so */
} rs_consensus;

/* Shear and perspective appear in the map only as far as the matches show them. The same matches
 * always give the same map. */
rs_consensus rs_find_consensus(const rs_matches *matches, const rs_homography *guess);

#endif
