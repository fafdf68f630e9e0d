/* The prox of a sum of entry-wise terms is taken one term after another: the soft threshold of L1,
 * the entropy's prox, the box, x >= 0, and last each group's shrinking by max(1 - step weight /
 * ||x_g||, 0). That is exact only for the sums that `compose` allows. A term on a matrix, or a
 * callback, stands alone. */
#include "src/admm/engine/nonsmooth.h"

#include <stdlib.h>

#include "kernels/prox.h"
#include "src/admm/engine/vector.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"

#define BIT(kind) (1U << ((kind) - (RANKSPLIT_TERM_L1)))

static bool has(const rs_nonsmooth *h, ranksplit_term_kind kind) {
    return (h->kinds & BIT(kind)) != 0;
}

/* NULL if the block has no such term. */
static const ranksplit_term *find(const rs_nonsmooth *h, ranksplit_term_kind kind) {
    return has(h, kind) ? &h->terms[kind - RANKSPLIT_TERM_L1] : NULL;
}

/* Whether the prox of these terms' sum is their own, one after the other. */
static bool compose(unsigned kinds) {
    const unsigned l1 = BIT(RANKSPLIT_TERM_L1);
    const unsigned box = BIT(RANKSPLIT_TERM_BOX);
    const unsigned cone = l1 | BIT(RANKSPLIT_TERM_GROUP_NORM) | BIT(RANKSPLIT_TERM_NONNEGATIVE);
    return (kinds & (kinds - 1)) == 0 || (kinds & ~cone) == 0 || kinds == (l1 | box) ||
           kinds == (BIT(RANKSPLIT_TERM_ENTROPY) | box);
}

static ranksplit_error check_weights(const double *weights, int64_t count,
                                     ranksplit_message *message) {
    for (int64_t i = 0; weights != NULL && i < count; i++) {
        RS_REQUIRE(weights[i] >= 0 && isfinite(weights[i]),
                   "vector[%lld] is %g; it must be 0 or more", (long long)i, weights[i]);
    }
    return RANKSPLIT_OK;
}

static double lower_at(const ranksplit_term *box, int64_t i) {
    return box->lower != NULL ? box->lower[i] : -INFINITY;
}

static double upper_at(const ranksplit_term *box, int64_t i) {
    return box->upper != NULL ? box->upper[i] : INFINITY;
}

static ranksplit_error check_box(const rs_nonsmooth *h, int64_t size, ranksplit_message *message) {
    const ranksplit_term *box = find(h, RANKSPLIT_TERM_BOX);
    const ranksplit_term *entropy = find(h, RANKSPLIT_TERM_ENTROPY);
    for (int64_t i = 0; box != NULL && i < size; i++) {
        const double lower = lower_at(box, i);
        const double upper = upper_at(box, i);
        RS_REQUIRE(lower <= upper && lower < INFINITY && upper > -INFINITY,
                   "entry %lld has no room between %g and %g", (long long)i, lower, upper);
        RS_REQUIRE(!entropy || (upper >= 0 && (lower <= 0 || rs_weight_at(entropy->vector, i) > 0)),
                   "entry %lld has no finite entropy between %g and %g", (long long)i, lower,
                   upper);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_count_groups(const int64_t *groups, int64_t size, int64_t *count,
                                ranksplit_message *message) {
    RS_REQUIRE(groups != NULL, "a group norm needs groups");
    *count = 0;
    for (int64_t i = 0; i < size; i++) {
        RS_REQUIRE(groups[i] >= 0 && groups[i] < size,
                   "groups[%lld] is %lld; it must lie from 0 to %lld", (long long)i,
                   (long long)groups[i], (long long)size - 1);
        *count = rs_max(*count, groups[i] + 1);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error open_groups(rs_nonsmooth *h, const ranksplit_term *term, int64_t size,
                                   ranksplit_message *message) {
    RS_TRY(rs_count_groups(term->groups, size, &h->group_count, message));
    RS_TRY(check_weights(term->vector, h->group_count, message));
    h->group_norms = rs_new_vector(h->group_count);
    return h->group_norms != NULL ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY;
}

static ranksplit_error open_matrix(rs_nonsmooth *h, const ranksplit_term *term, int64_t size,
                                   ranksplit_message *message) {
    const bool square = term->kind != RANKSPLIT_TERM_NUCLEAR_NORM;
    const int64_t rows = square ? llround(sqrt((double)size)) : term->rows;
    RS_REQUIRE(!square || rows * rows == size, "%lld entries are no square matrix",
               (long long)size);
    RS_REQUIRE(rows >= 1 && size % rows == 0, "%lld entries are no matrix of %lld rows",
               (long long)size, (long long)rows);
    return rs_spectral_open(&h->spectral, term->kind, rows, size / rows);
}

ranksplit_error rs_nonsmooth_add(rs_nonsmooth *h, const ranksplit_term *term, int64_t size,
                                 ranksplit_message *message) {
    const ranksplit_term_kind kind = term->kind;
    RS_REQUIRE(!has(h, kind) && compose(h->kinds | BIT(kind)),
               "these nonsmooth terms have no joint prox; give one of them to a copy of the block");
    RS_REQUIRE(term->map == NULL, "a nonsmooth term takes no map; put it on a block z = map x");
    RS_REQUIRE(term->weight > 0 ||
                   (kind != RANKSPLIT_TERM_ENTROPY && kind != RANKSPLIT_TERM_NEG_LOG_DET),
               "this kind of term needs a weight above 0");
    h->kinds |= BIT(kind);
    h->terms[kind - RANKSPLIT_TERM_L1] = *term;
    RS_TRY(check_box(h, size, message));
    switch (kind) {
    case RANKSPLIT_TERM_L1:
    case RANKSPLIT_TERM_ENTROPY:
        return check_weights(term->vector, size, message);
    case RANKSPLIT_TERM_GROUP_NORM:
        return open_groups(h, term, size, message);
    case RANKSPLIT_TERM_NUCLEAR_NORM:
    case RANKSPLIT_TERM_PSD_TRACE:
    case RANKSPLIT_TERM_NEG_LOG_DET:
        return open_matrix(h, term, size, message);
    default:
        RS_REQUIRE(kind != RANKSPLIT_TERM_PROX || term->prox != NULL, "a prox term needs prox");
        return RANKSPLIT_OK;
    }
}

void rs_nonsmooth_free(rs_nonsmooth *h) {
    free(h->group_norms);
    rs_spectral_close(&h->spectral);
}

/* The prox of level x log(x / prior) at `value`. With x = level e^u, its optimum has e^u + u = z,
 * which Newton's method solves. */
static double entropy_prox(double value, double level, double prior) {
    if (prior == 0 || level == 0) {
        return prior == 0 ? 0 : rs_project_nonnegative(value);
    }
    const double z = value / level - 1 + log(prior / level);
    double u = z < 1 ? z : log(z); /* right of the root, from where Newton's method is monotone */
    for (double change = 1; change > 1e-8 * fmax(1, -u);) {
        const double power = exp(u);
        change = (power + u - z) / (power + 1);
        u -= change;
    }
    return level * exp(u);
}

/* Shrinks each group of x towards 0, and returns the term's value. */
static double shrink_groups(rs_nonsmooth *h, const ranksplit_term *term, int64_t size, double step,
                            double *x) {
    double *norms = h->group_norms;
    rs_copy(h->group_count, NULL, norms);
    for (int64_t i = 0; i < size; i++) {
        norms[term->groups[i]] += x[i] * x[i];
    }
    double value = 0;
    for (int64_t g = 0; g < h->group_count; g++) {
        const double weight = term->weight * rs_weight_at(term->vector, g);
        const double kept = rs_soft_threshold(sqrt(norms[g]), step * weight);
        value += weight * kept;
        norms[g] = rs_share(kept, sqrt(norms[g]));
    }
    for (int64_t i = 0; i < size; i++) {
        x[i] = norms[term->groups[i]] > 0 ? x[i] * norms[term->groups[i]] : 0;
    }
    return value;
}

static double entrywise_prox(rs_nonsmooth *h, int64_t size, double step, double *x) {
    const ranksplit_term *l1 = find(h, RANKSPLIT_TERM_L1);
    const ranksplit_term *entropy = find(h, RANKSPLIT_TERM_ENTROPY);
    const ranksplit_term *box = find(h, RANKSPLIT_TERM_BOX);
    const ranksplit_term *group = find(h, RANKSPLIT_TERM_GROUP_NORM);
    const bool nonneg = has(h, RANKSPLIT_TERM_NONNEGATIVE);
    for (int64_t i = 0; l1 != NULL && i < size; i++) {
        x[i] = rs_soft_threshold(x[i], step * l1->weight * rs_weight_at(l1->vector, i));
    }
    for (int64_t i = 0; entropy != NULL && i < size; i++) {
        x[i] = entropy_prox(x[i], step * entropy->weight, rs_weight_at(entropy->vector, i));
    }
    for (int64_t i = 0; box != NULL && i < size; i++) {
        x[i] = rs_smaller(rs_larger(x[i], lower_at(box, i)), upper_at(box, i));
    }
    for (int64_t i = 0; nonneg && i < size; i++) {
        x[i] = rs_project_nonnegative(x[i]);
    }
    double value = group != NULL ? shrink_groups(h, group, size, step, x) : 0;
    for (int64_t i = 0; l1 != NULL && i < size; i++) {
        value += l1->weight * rs_weight_at(l1->vector, i) * fabs(x[i]);
    }
    for (int64_t i = 0; entropy != NULL && i < size; i++) {
        const double prior = rs_weight_at(entropy->vector, i);
        value += x[i] > 0 ? entropy->weight * x[i] * (log(x[i]) - log(prior)) : 0;
    }
    return value;
}

ranksplit_error rs_nonsmooth_prox(rs_nonsmooth *h, int64_t size, double step, const double *centre,
                                  double *x, double *value) {
    const ranksplit_term *callback = find(h, RANKSPLIT_TERM_PROX);
    if (callback != NULL) {
        *value = callback->prox(centre, step, x, callback->context);
    } else if (h->spectral.rows > 0) { /* then it is the only term */
        const ranksplit_term *term = &h->terms[__builtin_ctz(h->kinds)];
        RS_TRY(rs_spectral_prox(&h->spectral, term->kind, step * term->weight, centre, x, value));
        *value *= term->weight;
    } else {
        rs_copy(size, centre, x);
        *value = entrywise_prox(h, size, step, x);
    }
    return RANKSPLIT_OK;
}

ranksplit_error rs_nonsmooth_project(const rs_nonsmooth *h, int64_t size, const double *centre,
                                     double *x, double *value) {
    rs_nonsmooth twin = *h;
    ranksplit_error error = rs_spectral_open(&twin.spectral, RANKSPLIT_TERM_NUCLEAR_NORM,
                                             h->spectral.rows, h->spectral.cols);
    if (error == RANKSPLIT_OK) {
        error = rs_nonsmooth_prox(&twin, size, 0, centre, x, value);
    }
    rs_spectral_close(&twin.spectral);
    return error;
}

double rs_nonsmooth_slope(const rs_nonsmooth *h, int64_t size) {
    static const ranksplit_term_kind sloped[] = {
        RANKSPLIT_TERM_L1, RANKSPLIT_TERM_GROUP_NORM, RANKSPLIT_TERM_ENTROPY,
        RANKSPLIT_TERM_NUCLEAR_NORM, RANKSPLIT_TERM_PSD_TRACE};
    double slope = 0;
    for (size_t i = 0; i < sizeof sloped / sizeof sloped[0]; i++) {
        const ranksplit_term *term = find(h, sloped[i]);
        if (term != NULL) {
            const int64_t count = sloped[i] == RANKSPLIT_TERM_L1           ? size
                                  : sloped[i] == RANKSPLIT_TERM_GROUP_NORM ? h->group_count
                                                                           : 0;
            double least = term->vector != NULL && count > 0 ? INFINITY : 1;
            for (int64_t j = 0; term->vector != NULL && j < count; j++) {
                least = term->vector[j] > 0 ? fmin(least, term->vector[j]) : least;
            }
            slope = fmax(slope, isfinite(least) ? term->weight * least : 0);
        }
    }
    return slope;
}

bool rs_nonsmooth_is_flat(const rs_nonsmooth *h) {
    const ranksplit_term *trace = find(h, RANKSPLIT_TERM_PSD_TRACE);
    return trace != NULL
               ? trace->weight == 0
               : (h->kinds & ~(BIT(RANKSPLIT_TERM_NONNEGATIVE) | BIT(RANKSPLIT_TERM_BOX))) == 0;
}
