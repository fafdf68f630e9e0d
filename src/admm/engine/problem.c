/* Building a problem. The first failure is kept, and the solve reports it. */
#include <limits.h>
#include <stdlib.h>

#include "src/admm/engine/engine.h"
#include "src/admm/engine/vector.h"
#include "src/base/structs.h"

ranksplit_admm *ranksplit_admm_create(void) {
    return rs_allocate_zeros(1, 1, sizeof(ranksplit_admm));
}

static bool is_sound(const ranksplit_admm *admm) {
    return admm != NULL && admm->error == RANKSPLIT_OK;
}

/* Keeps an error, and puts the place before its message. True if there is none. */
static bool keep(ranksplit_admm *admm, ranksplit_error error, const char *place, int number) {
    admm->error = rs_admm_explain(error, &admm->message);
    if (error != RANKSPLIT_OK) {
        const ranksplit_message cause = admm->message;
        rs_say(&admm->message, "%s %d: %s", place, number, cause.text);
    }
    return error == RANKSPLIT_OK;
}

static ranksplit_error check_size(int64_t size, ranksplit_message *message) {
    RS_REQUIRE(size >= 1, "the size is %lld; it must be 1 or more", (long long)size);
    return size <= INT_MAX ? RANKSPLIT_OK : RANKSPLIT_ERROR_TOO_LARGE;
}

/* A copy of a list of pointers with a free place, or NULL. It frees the list only on success. */
static void *widen(void *list, int count, int place) {
    const size_t size = sizeof(void *);
    char *wider = rs_allocate(count + 1LL, 1, size);
    if (wider != NULL && list != NULL) {
        memcpy(wider, list, place * size);
        memcpy(wider + (place + 1U) * size, (char *)list + place * size, (count - place) * size);
        free(list);
    }
    return wider;
}

static ranksplit_error insert_block(ranksplit_admm *admm, int number, int64_t size) {
    RS_TRY(check_size(size, &admm->message));
    rs_block *block = rs_block_create(size);
    if (block == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    rs_block **blocks = widen(admm->blocks, admm->block_count, number);
    if (blocks == NULL) {
        rs_block_free(block);
        return RANKSPLIT_ERROR_MEMORY;
    }
    blocks[number] = block;
    admm->blocks = blocks;
    admm->block_count++;
    return RANKSPLIT_OK;
}

static int callers_blocks(const ranksplit_admm *admm) {
    return admm->block_count - admm->slack_count;
}

/* NULL if there is none of that number. */
static rs_block *find_block(const ranksplit_admm *admm, int block) {
    return admm != NULL && block >= 0 && block < callers_blocks(admm) ? admm->blocks[block] : NULL;
}

static rs_constraint *find_constraint(const ranksplit_admm *admm, int constraint) {
    const bool exists = admm != NULL && constraint >= 0 && constraint < admm->constraint_count;
    return exists ? admm->constraints[constraint] : NULL;
}

int ranksplit_admm_add_block(ranksplit_admm *admm, int64_t size) {
    if (!is_sound(admm)) {
        return -1;
    }
    const int number = callers_blocks(admm);
    return keep(admm, insert_block(admm, number, size), "block", number) ? number : -1;
}

static ranksplit_error add_term(rs_block *block, const ranksplit_term *given,
                                ranksplit_message *message) {
    RS_REQUIRE(block != NULL, "there is no such block");
    ranksplit_term term = {0};
    RS_TRY(rs_take_struct("ranksplit_term", given, RS_SIZE_THROUGH(ranksplit_term, context), &term,
                          sizeof term, message));
    RS_REQUIRE(term.weight >= 0 && isfinite(term.weight), "weight is %g; it must be 0 or more",
               term.weight);
    if ((unsigned)term.kind <= RANKSPLIT_TERM_SMOOTH) {
        return rs_smooth_add(&block->smooth, &term, block->size, message);
    }
    RS_REQUIRE(term.kind >= RANKSPLIT_TERM_L1 && term.kind <= RANKSPLIT_TERM_PROX,
               "term kind %d is unknown", term.kind);
    return rs_nonsmooth_add(&block->nonsmooth, &term, block->size, message);
}

void ranksplit_admm_add_term(ranksplit_admm *admm, int block, const ranksplit_term *term) {
    if (is_sound(admm)) {
        (void)keep(admm, add_term(find_block(admm, block), term, &admm->message), "a term of block",
                   block);
    }
}

static ranksplit_error couple(rs_constraint *constraint, rs_block *block,
                              const ranksplit_operator *map, ranksplit_message *message) {
    RS_REQUIRE(block != NULL, "there is no such block");
    RS_REQUIRE(constraint != NULL, "there is no such constraint");
    for (const rs_coupling *c = block->couplings; c != NULL; c = c->next) {
        RS_REQUIRE(c->constraint != constraint, "it is already in that constraint");
    }
    rs_coupling *coupling = rs_allocate_zeros(1, 1, sizeof *coupling);
    if (coupling == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    *coupling = (rs_coupling){.next = block->couplings, .constraint = constraint};
    block->couplings = coupling;
    return rs_map_take(map, constraint->rows, block->size, &coupling->map, message);
}

void ranksplit_admm_couple(ranksplit_admm *admm, int constraint, int block,
                           const ranksplit_operator *map) {
    if (is_sound(admm)) {
        const ranksplit_error error =
            couple(find_constraint(admm, constraint), find_block(admm, block), map, &admm->message);
        (void)keep(admm, error, "coupling block", block);
    }
}

static ranksplit_error add_slack(ranksplit_admm *admm, rs_constraint *constraint) {
    RS_TRY(insert_block(admm, admm->block_count, constraint->rows));
    admm->slack_count++;
    rs_block *slack = admm->blocks[admm->block_count - 1];
    RS_TRY(add_term(slack, RANKSPLIT_TERM(NONNEGATIVE), NULL));
    return couple(constraint, slack, RANKSPLIT_OPERATOR(IDENTITY, .scale = -1), NULL);
}

static ranksplit_error add_constraint(ranksplit_admm *admm, int64_t rows,
                                      ranksplit_relation relation, const double *q) {
    ranksplit_message *message = &admm->message;
    RS_TRY(check_size(rows, message));
    RS_REQUIRE((unsigned)relation <= RANKSPLIT_AT_LEAST, "relation %d is unknown", relation);
    rs_constraint **constraints =
        widen(admm->constraints, admm->constraint_count, admm->constraint_count);
    admm->constraints = constraints != NULL ? constraints : admm->constraints;
    rs_constraint *constraint = rs_allocate(1, 1, sizeof *constraint);
    double *arrays = rs_allocate_zeros(rows, 4, sizeof(double));
    if (constraints == NULL || constraint == NULL || arrays == NULL) {
        free(constraint);
        free(arrays);
        return RANKSPLIT_ERROR_MEMORY;
    }
    *constraint = (rs_constraint){.rows = rows,
                                  .q = q,
                                  .y = arrays,
                                  .residual = arrays + rows,
                                  .drift = arrays + 2 * rows,
                                  .scratch = arrays + 3 * rows};
    constraints[admm->constraint_count++] = constraint;
    return relation == RANKSPLIT_AT_LEAST ? add_slack(admm, constraint) : RANKSPLIT_OK;
}

int ranksplit_admm_add_constraint(ranksplit_admm *admm, int64_t rows, ranksplit_relation relation,
                                  const double *q) {
    if (!is_sound(admm)) {
        return -1;
    }
    const int number = admm->constraint_count;
    return keep(admm, add_constraint(admm, rows, relation, q), "constraint", number) ? number : -1;
}

ranksplit_error rs_admm_check(const ranksplit_admm *admm, ranksplit_message *message) {
    if (admm == NULL) {
        return RS_FAIL(message, RANKSPLIT_ERROR_MEMORY, "the problem is NULL: out of memory");
    }
    if (admm->error != RANKSPLIT_OK) {
        return RS_FAIL(message, admm->error, "%s", admm->message.text);
    }
    RS_REQUIRE(callers_blocks(admm) > 0, "the problem has no block");
    for (int k = 0; k < admm->block_count; k++) {
        const rs_block *block = admm->blocks[k];
        RS_REQUIRE(block->couplings != NULL, "block %d is in no constraint", k);
        RS_REQUIRE(rs_all_finite(block->size, block->point),
                   "block %d starts at NaN or an infinity", k);
    }
    for (int i = 0; i < admm->constraint_count; i++) {
        const rs_constraint *c = admm->constraints[i];
        RS_REQUIRE(rs_all_finite(c->rows, c->q) && rs_all_finite(c->rows, c->y),
                   "constraint %d has NaN or an infinity in q or in its multipliers", i);
    }
    return RANKSPLIT_OK;
}

const ranksplit_admm_info *ranksplit_admm_get_info(const ranksplit_admm *admm) {
    return admm != NULL ? &admm->info : NULL;
}

double *ranksplit_admm_block(ranksplit_admm *admm, int block) {
    rs_block *found = find_block(admm, block);
    return found != NULL ? found->point : NULL;
}

double *ranksplit_admm_multipliers(ranksplit_admm *admm, int constraint) {
    rs_constraint *found = find_constraint(admm, constraint);
    return found != NULL ? found->y : NULL;
}

ranksplit_block_step ranksplit_admm_block_step(const ranksplit_admm *admm, int block) {
    const rs_block *found = find_block(admm, block);
    return found != NULL ? found->step : RANKSPLIT_STEP_PROX;
}

void ranksplit_admm_free(ranksplit_admm *admm) {
    if (admm == NULL) {
        return;
    }
    for (int k = 0; k < admm->block_count; k++) {
        rs_block_free(admm->blocks[k]);
    }
    for (int i = 0; i < admm->constraint_count; i++) {
        free(admm->constraints[i]->y);
        free(admm->constraints[i]);
    }
    rs_anderson_close(&admm->anderson);
    free(admm->blocks);
    free(admm->constraints);
    free(admm);
}
