/* H is factored by Cholesky's method, once for each penalty. Where H = s I + w M'M for one wide M,
 * the smaller s I + w M M' is factored instead, since by Woodbury's identity
 *
 *   H^-1 v = (v - w M' (s I + w M M')^-1 M v) / s. */
#include "src/admm/engine/factor.h"

#include <stdlib.h>

#include "src/admm/engine/block.h"
#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/message.h"

enum {
    ALWAYS_AFFORDABLE = 2048 /* the order of a factor that takes a fraction of a second */
};

typedef struct survey {
    rs_factor factor;      /* its shape and shifts */
    int objective_maps;    /* that are not identities */
    int coupling_maps;     /* likewise */
    int64_t dense_entries; /* in them */
} survey;

static void note_map(survey *s, const rs_map *map, double weight) {
    s->factor.wide = map;
    s->factor.wide_weight = weight;
    s->dense_entries += map->op.kind == RANKSPLIT_OPERATOR_DENSE ? map->rows * map->cols : 0;
}

static survey survey_block(const rs_block *block) {
    survey s = {0};
    rs_factor *f = &s.factor;
    for (const rs_smooth *term = block->smooth; term != NULL; term = term->next) {
        if (rs_smooth_is_round(term)) {
            f->objective_shift += rs_smooth_curvature(term, fabs(term->map.op.scale));
        } else {
            s.objective_maps++;
            note_map(&s, &term->map, 2 * term->term.weight);
        }
    }
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        if (rs_map_is_identity(&c->map)) {
            f->coupling_shift += c->map.op.scale * c->map.op.scale;
        } else {
            s.coupling_maps++;
            note_map(&s, &c->map, 1);
        }
    }
    /* A solve by Woodbury's identity also takes two products with M, so M must be well wide. */
    if (s.objective_maps + s.coupling_maps != 1 || f->objective_shift + f->coupling_shift == 0 ||
        2 * f->wide->rows > block->size) {
        f->wide = NULL;
    }
    f->order = f->wide != NULL ? f->wide->rows : block->size;
    return s;
}

bool rs_factor_is_affordable(const rs_block *block) {
    const survey s = survey_block(block);
    return s.factor.order <= ALWAYS_AFFORDABLE ||
           s.factor.order * s.factor.order / 4 <= s.dense_entries;
}

ranksplit_error rs_factor_open(rs_block *block) {
    const survey s = survey_block(block);
    rs_factor *f = &block->factor;
    *f = s.factor;
    const int64_t entries = f->order * f->order;
    f->objective_gram = s.objective_maps > 0 ? rs_new_vector(entries) : NULL;
    f->coupling_gram = s.coupling_maps > 0 ? rs_new_vector(entries) : NULL;
    f->cholesky = rs_allocate(entries, 1, sizeof(double));
    f->vector = rs_new_vector(f->order);
    if ((s.objective_maps > 0 && !f->objective_gram) ||
        (s.coupling_maps > 0 && !f->coupling_gram) || !f->cholesky || !f->vector) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    const bool outer = f->wide != NULL;
    rs_copy(f->order, outer ? NULL : block->spare, f->vector);
    for (const rs_smooth *term = block->smooth; term != NULL; term = term->next) {
        const double weight = term->term.weight;
        if (!rs_smooth_is_round(term)) {
            RS_TRY(term->term.kind == RANKSPLIT_TERM_QUADRATIC
                       ? rs_map_add_symmetrised(&term->map, weight, f->objective_gram)
                       : rs_map_add_gram(&term->map, outer, 2 * weight, f->objective_gram));
        }
    }
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        if (!rs_map_is_identity(&c->map)) {
            RS_TRY(rs_map_add_gram(&c->map, outer, 1, f->coupling_gram));
        }
    }
    return RANKSPLIT_OK;
}

void rs_factor_close(rs_factor *f) {
    free(f->objective_gram);
    free(f->coupling_gram);
    free(f->cholesky);
    free(f->vector);
    *f = (rs_factor){0};
}

void rs_factor_gradient(const rs_block *block, const double *x, double *gradient) {
    const rs_factor *f = &block->factor;
    rs_copy(f->order, f->vector, gradient);
    rs_add(f->order, f->objective_shift, x, gradient);
    cblas_dsymv(CblasColMajor, CblasUpper, (int)f->order, 1, f->objective_gram, (int)f->order, x, 1,
                1, gradient, 1);
}

/* Each diagonal entry is raised by `ridge` times itself, or where it is 0, times `typical`. */
static ranksplit_error factorise(rs_factor *f, double penalty, double ridge, double typical) {
    const int64_t n = f->order;
    for (int64_t j = 0; j < n; j++) {
        double *column = f->cholesky + j * n;
        rs_copy(j + 1, f->objective_gram != NULL ? f->objective_gram + j * n : NULL, column);
        if (f->coupling_gram != NULL) {
            rs_add(j + 1, penalty, f->coupling_gram + j * n, column);
        }
        column[j] += f->objective_shift + penalty * f->coupling_shift;
        column[j] += ridge * (column[j] != 0 ? column[j] : typical);
    }
    f->count++;
    f->penalty = penalty;
    return rs_cholesky(n, f->cholesky);
}

ranksplit_error rs_factor_solve(rs_block *block, double penalty, double *v) {
    rs_factor *f = &block->factor;
    const double shift = f->objective_shift + penalty * f->coupling_shift;
    if (f->penalty != penalty) {
        /* Without a shift H may be singular. A slight ridge then makes the step a proximal one,
         * with the same fixed points. */
        const double typical = block->curvature + penalty * block->gain;
        if (factorise(f, penalty, shift > 0 ? 0 : 1e-10, typical) != RANKSPLIT_OK) {
            RS_TRY(factorise(f, penalty, 1e-7, typical));
        }
    }
    if (f->wide == NULL) {
        rs_cholesky_solve(f->order, f->cholesky, v);
        return RANKSPLIT_OK;
    }
    const double weight = f->wide_weight * (f->coupling_gram != NULL ? penalty : 1);
    rs_copy(f->order, NULL, f->vector);
    rs_map_add(f->wide, false, 1, v, f->vector);
    rs_cholesky_solve(f->order, f->cholesky, f->vector);
    rs_map_add(f->wide, true, -weight, f->vector, v);
    rs_scale(block->size, 1 / shift, v);
    return RANKSPLIT_OK;
}
