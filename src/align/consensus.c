/* Single matches propose a shift, and pairs a turn and zoom too, as in RANSAC. The best proposals
 * and the guess are each refined to a homography by reweighted least squares, and the one with the
 * most support is kept. A match at the point p that misses a map by d has the weight
 *
 *   w = its vote x (1 - d^2 / reach^2)^2,   or 0 beyond the reach,
 *
 * and the map's support is the sum of w |p - the weighted mean of p|^2. */
#include "src/align/consensus.h"

#include <math.h>

#include "src/base/random.h"

enum {
    UNKNOWNS = 8,
    PROPOSALS = 40,
    REFITS = 5,
    LEAST_AGREEING = 8
};

static const double close_fit = RS_AGREEMENT / 3;

/* Tukey's weight, which falls from 1 to 0 at a miss of `reach`. */
static double weight_of(const rs_match *match, const rs_homography *map, double reach) {
    const double nearness = 1 - rs_squared_miss(match, map) / (reach * reach);
    return nearness > 0 ? match->weight * nearness * nearness : 0;
}

/* The matches that agree, times their variance in space: an object is compact however large it is,
 * while the scene lies all around it. */
static double support(const rs_matches *m, const rs_homography *map, double reach) {
    double total = 0;
    double squares = 0;
    rs_point sum = {0, 0};
    for (int i = 0; i < m->count; i++) {
        const double weight = weight_of(&m->found[i], map, reach);
        const rs_point p = m->found[i].from;
        total += weight;
        squares += weight * (p.x * p.x + p.y * p.y);
        sum = (rs_point){sum.x + weight * p.x, sum.y + weight * p.y};
    }
    return total > 0 ? squares - (sum.x * sum.x + sum.y * sum.y) / total : 0;
}

static int count_within(const rs_matches *m, const rs_homography *map, double reach) {
    int count = 0;
    for (int i = 0; i < m->count; i++) {
        count += weight_of(&m->found[i], map, reach) > 0;
    }
    return count;
}

/* The guess, followed by the turn, zoom and shift that make it fit two matches. If they are the
 * same, it is only shifted. */
static rs_homography propose(const rs_match *a, const rs_match *b, const rs_homography *guess) {
    const rs_point p = rs_map_point(guess, a->from);
    const rs_point q = rs_map_point(guess, b->from);
    const rs_point before = {q.x - p.x, q.y - p.y};
    const rs_point after = {b->to.x - a->to.x, b->to.y - a->to.y};
    const double square = before.x * before.x + before.y * before.y;
    const double c = square > 0 ? (before.x * after.x + before.y * after.y) / square : 1;
    const double s = square > 0 ? (before.x * after.y - before.y * after.x) / square : 0;
    return rs_chain(*guess, (rs_homography){{{c, -s, a->to.x - c * p.x + s * p.y},
                                             {s, c, a->to.y - s * p.x - c * p.y},
                                             {0, 0, 1}}});
}

static const rs_match *draw(const rs_matches *m, uint64_t counter) {
    return &m->found[(int)((rs_random(counter) + 1) / 2 * m->count)];
}

static rs_homography best_proposal(const rs_matches *m, const rs_homography *guess, bool may_turn) {
    rs_homography best = *guess;
    double most = 0;
    for (uint64_t k = 0; k < PROPOSALS; k++) {
        const rs_homography map = propose(draw(m, 2 * k), draw(m, 2 * k + may_turn), guess);
        const double votes = support(m, &map, close_fit);
        if (votes > most) {
            most = votes;
            best = map;
        }
    }
    return best;
}

/* The normal equations, with the right-hand side as a last column. */
typedef double equations[UNKNOWNS][UNKNOWNS + 1];

/* About the picture's centre and in halves of its width, the map is
 *
 *     | 1 + zoom + stretch    shear - turn          shift x |
 *     | shear + turn          1 + zoom - stretch    shift y |
 *     | tilt x                tilt y                1       |
 *
 * Multiplied by its denominator, the miss of a match is linear in these. */
static void add_match(equations e, rs_point p, rs_point q, rs_metric metric, double weight) {
    const double x[] = {1, 0, p.x, -p.y, p.x, p.y, -p.x * q.x, -p.y * q.x, q.x - p.x};
    const double y[] = {0, 1, p.y, p.x, -p.y, p.x, -p.x * q.y, -p.y * q.y, q.y - p.y};
    for (int i = 0; i < UNKNOWNS; i++) {
        const double along_x = weight * (metric.xx * x[i] + metric.xy * y[i]);
        const double along_y = weight * (metric.xy * x[i] + metric.yy * y[i]);
        for (int j = i; j <= UNKNOWNS; j++) {
            e[i][j] += along_x * x[j] + along_y * y[j];
        }
    }
}

/* Gaussian elimination on the upper triangle; the matrix is positive definite. */
static void solve(equations e, double *unknowns) {
    for (int k = 0; k < UNKNOWNS; k++) {
        for (int i = k + 1; i < UNKNOWNS; i++) {
            for (int j = i; j <= UNKNOWNS; j++) {
                e[i][j] -= e[k][i] / e[k][k] * e[k][j];
            }
        }
    }
    for (int i = UNKNOWNS - 1; i >= 0; i--) {
        unknowns[i] = e[i][UNKNOWNS];
        for (int j = i + 1; j < UNKNOWNS; j++) {
            unknowns[i] -= e[i][j] * unknowns[j];
        }
        unknowns[i] /= e[i][i];
    }
}

static rs_homography centring_of(const rs_matches *m) {
    const double scale = 2 / fmax(m->width, m->height);
    return rs_zoom_and_shift(scale, -scale * m->width / 2, -scale * m->height / 2);
}

/* Where the matches say little, an unknown stays near the guess's, and fades towards 0. A pull of 1
 * is as strong as one match at the picture's edge. */
static void add_priors(equations e, const rs_homography *centred_guess) {
    static const double to_guess[UNKNOWNS] = {1e-6, 1e-6, 0.1, 0.1, 0.3, 0.3, 0.3, 0.3};
    static const double to_zero[UNKNOWNS] = {0, 0, 0, 0, 0.03, 0.03, 0.03, 0.03};
    const double(*g)[3] = centred_guess->at;
    const double guessed[UNKNOWNS] = {g[0][2],
                                      g[1][2],
                                      (g[0][0] + g[1][1]) / 2 - g[2][2],
                                      (g[1][0] - g[0][1]) / 2,
                                      (g[0][0] - g[1][1]) / 2,
                                      (g[1][0] + g[0][1]) / 2,
                                      g[2][0],
                                      g[2][1]};
    for (int i = 0; i < UNKNOWNS; i++) {
        e[i][i] += to_guess[i] + to_zero[i];
        e[i][UNKNOWNS] += to_guess[i] * guessed[i] / g[2][2];
    }
}

static rs_homography refit(const rs_matches *m, const rs_homography *guess,
                           const rs_homography *map, double reach) {
    const rs_homography centring = centring_of(m);
    const rs_homography centred_guess = rs_chain(rs_chain(rs_inverse(centring), *guess), centring);
    equations e = {{0}};
    add_priors(e, &centred_guess);
    for (int i = 0; i < m->count; i++) {
        const rs_match *match = &m->found[i];
        const double weight = weight_of(match, map, reach);
        if (weight > 0) {
            add_match(e, rs_map_point(&centring, match->from), rs_map_point(&centring, match->to),
                      match->metric, weight);
        }
    }
    double u[UNKNOWNS];
    solve(e, u);
    const rs_homography centred = {{{1 + u[2] + u[4], u[5] - u[3], u[0]},
                                    {u[5] + u[3], 1 + u[2] - u[4], u[1]},
                                    {u[6], u[7], 1}}};
    return rs_chain(rs_chain(centring, centred), rs_inverse(centring));
}

/* Narrows the reach step by step, from `reach` to that of agreement. */
static rs_homography refine(const rs_matches *m, const rs_homography *guess, rs_homography map,
                            double reach) {
    for (int step = 0; step < REFITS; step++) {
        map = refit(m, guess, &map, fmax(reach * pow(0.7, step), 1) * RS_AGREEMENT);
    }
    return map;
}

/* A homography can bend to half suit both the scene and an object. So maps are judged by a closer
 * fit than agreement, and only the guess is refined from a wide reach. */
static rs_homography best_map(const rs_matches *m, const rs_homography *guess) {
    const double clear_majority = 0.85;
    rs_homography best = refine(m, guess, *guess, 3);
    if (count_within(m, &best, close_fit) > clear_majority * m->count) {
        return best;
    }
    for (int round = 0; round < 2; round++) {
        const rs_homography map = refine(m, guess, best_proposal(m, guess, round == 1), 1);
        best = support(m, &map, close_fit) > support(m, &best, close_fit) ? map : best;
    }
    return best;
}

rs_consensus rs_find_consensus(const rs_matches *m, const rs_homography *guess) {
    const double least_share = 0.05;
    const double most_surprise = 0.25; /* patches that were bent more would not have matched */
    if (m->count < LEAST_AGREEING) {
        return (rs_consensus){.map = *guess};
    }
    rs_consensus found = {.map = best_map(m, guess)};
    const int agreeing = count_within(m, &found.map, RS_AGREEMENT);
    const rs_homography beyond_guess = rs_chain(rs_inverse(*guess), found.map);
    found.share = (double)agreeing / m->patches;
    found.is_sound = agreeing >= LEAST_AGREEING && found.share >= least_share &&
                     rs_distortion(&beyond_guess, m->width, m->height) < most_surprise;
    found.support = found.is_sound ? support(m, &found.map, RS_AGREEMENT) : 0;
    return found;
}
