#include "src/admm/lasso/blocks.h"

#include "src/admm/engine/vector.h"

static void start_at(double *array, int64_t size, double factor, const double *values) {
    if (array != NULL) { /* else the solve reports why */
        rs_add(size, factor, values, array);
    }
}

static int add_block(ranksplit_admm *admm, int64_t size, const double *start) {
    const int block = ranksplit_admm_add_block(admm, size);
    start_at(ranksplit_admm_block(admm, block), size, 1, start);
    return block;
}

static void add_norm(ranksplit_admm *admm, int block, const rs_subset *s) {
    ranksplit_admm_add_term(
        admm, block, RANKSPLIT_TERM(L1, .weight = s->norm.boost, .vector = s->norm.l1_weights));
    if (s->norm.grouped) {
        ranksplit_admm_add_term(admm, block,
                                RANKSPLIT_TERM(GROUP_NORM, .weight = s->norm.boost,
                                               .groups = s->group_of,
                                               .vector = s->norm.group_weights));
    }
}

static bool has_copy(const rs_subset *s, ranksplit_scheme scheme) {
    return scheme != RANKSPLIT_SCHEME_PROXIMAL || s->norm.nonneg;
}

ranksplit_admm *rs_lasso_blocks(const rs_subset *s, ranksplit_scheme scheme) {
    const int64_t cols = s->norm.cols;
    const ranksplit_operator *a = RANKSPLIT_OPERATOR(DENSE, .values = s->a);
    ranksplit_admm *admm = ranksplit_admm_create();
    const int x = add_block(admm, cols, s->x);
    if (scheme == RANKSPLIT_SCHEME_GROUPED) {
        ranksplit_admm_add_term(
            admm, x,
            RANKSPLIT_TERM(LEAST_SQUARES, .weight = 1, .map = a, .rows = s->rows, .vector = s->b));
    } else {
        const int e = add_block(admm, s->rows, s->residual);
        ranksplit_admm_add_term(admm, e, RANKSPLIT_TERM(SQUARED_NORM, .weight = 1));
        const int fit = ranksplit_admm_add_constraint(admm, s->rows, RANKSPLIT_EQUAL, s->b);
        ranksplit_admm_couple(admm, fit, x, a);
        ranksplit_admm_couple(admm, fit, e, RANKSPLIT_OPERATOR(IDENTITY));
        start_at(ranksplit_admm_multipliers(admm, fit), s->rows, 2, s->residual);
    }
    if (!has_copy(s, scheme)) {
        add_norm(admm, x, s);
        return admm;
    }
    const int z = add_block(admm, cols, s->x);
    add_norm(admm, z, s);
    if (s->norm.nonneg) {
        ranksplit_admm_add_term(admm, z, RANKSPLIT_TERM(NONNEGATIVE));
    }
    const int copy = ranksplit_admm_add_constraint(admm, cols, RANKSPLIT_EQUAL, NULL);
    ranksplit_admm_couple(admm, copy, x, RANKSPLIT_OPERATOR(IDENTITY));
    ranksplit_admm_couple(admm, copy, z, RANKSPLIT_OPERATOR(IDENTITY, .scale = -1));
    double *y = ranksplit_admm_multipliers(admm, copy);
    for (int64_t g = 0; y != NULL && g < s->norm.groups; g++) {
        const int64_t first = s->norm.starts[g];
        rs_add(s->norm.starts[g + 1] - first, -rs_lasso_feasible_scale(&s->norm, g, s->pull, 1),
               s->pull + first, y + first);
    }
    return admm;
}

void rs_lasso_read_blocks(ranksplit_admm *admm, ranksplit_scheme scheme, rs_subset *s) {
    const int sparse = scheme == RANKSPLIT_SCHEME_GROUPED ? 1 : has_copy(s, scheme) ? 2 : 0;
    rs_copy(s->norm.cols, ranksplit_admm_block(admm, sparse), s->x);
    if (scheme == RANKSPLIT_SCHEME_GROUPED) {
        rs_copy(s->rows, s->b, s->guess);
        cblas_dgemv(CblasColMajor, CblasNoTrans, (int)s->rows, (int)s->norm.cols, -1, s->a,
                    (int)s->rows, ranksplit_admm_block(admm, 0), 1, 1, s->guess, 1);
    } else {
        rs_copy(s->rows, ranksplit_admm_block(admm, 1), s->guess);
    }
}
