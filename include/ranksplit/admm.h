/* ADMM for any number of blocks (Z.-Q. Luo, 2012):
 *
 *   minimise   f_1(x_1) + ... + f_K(x_K)
 *   such that  E_1 x_1 + ... + E_K x_K = q,  or >= q
 *
 * Add blocks, give each the terms of its f, add constraints, couple the blocks to them, and solve.
 * Structs grow as those of ranksplit.h do. They are copied when added, but the arrays that they
 * point to are read in place, by every solve. Matrices in blocks are column major. */
#ifndef RANKSPLIT_ADMM_H
#define RANKSPLIT_ADMM_H

#include "ranksplit/ranksplit.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum ranksplit_operator_kind {
    RANKSPLIT_OPERATOR_IDENTITY = 0,
    RANKSPLIT_OPERATOR_DENSE = 1,   /* values, packed in `order` */
    RANKSPLIT_OPERATOR_SPARSE = 2,  /* compressed columns: values, column_starts, row_indices */
    RANKSPLIT_OPERATOR_CALLBACK = 3 /* apply */
} ranksplit_operator_kind;

/* Sets out = M in, or out = M' in if transposed. */
typedef void (*ranksplit_apply_fn)(const double *in, double *out, int transposed, void *context);

/* scale times a matrix with a column for each entry of its block. */
typedef struct ranksplit_operator {
    size_t struct_size;
    ranksplit_operator_kind kind;
    ranksplit_order order;
    double scale; /* 0 means 1 */
    const double *values;
    const int64_t *column_starts; /* one more than there are columns, from 0 */
    const int64_t *row_indices;   /* from 0 */
    ranksplit_apply_fn apply;
    void *context;
} ranksplit_operator;

/* w is the term's weight, and v its vector: zeros if NULL, unless said otherwise. */
typedef enum ranksplit_term_kind {
    /* Smooth terms. A block takes any number. */
    RANKSPLIT_TERM_LINEAR = 0,        /* <v, x> */
    RANKSPLIT_TERM_SQUARED_NORM = 1,  /* w ||x - v||^2 */
    RANKSPLIT_TERM_LEAST_SQUARES = 2, /* w ||map x - v||^2 */
    RANKSPLIT_TERM_QUADRATIC = 3,     /* w <x, map x>, for a positive semidefinite map */
    RANKSPLIT_TERM_SMOOTH = 4,        /* g(map x), or g(x) without a map, by `gradient` */

    /* Nonsmooth terms. A block takes one, or any of L1, GROUP_NORM and NONNEGATIVE together, or
     * BOX with L1 or with ENTROPY. */
    RANKSPLIT_TERM_L1 = 32,           /* w sum v_i |x_i|; v is ones if NULL */
    RANKSPLIT_TERM_GROUP_NORM = 33,   /* w sum v_g ||x_g||_2; v is ones if NULL */
    RANKSPLIT_TERM_NONNEGATIVE = 34,  /* x >= 0 */
    RANKSPLIT_TERM_BOX = 35,          /* lower <= x <= upper */
    RANKSPLIT_TERM_ENTROPY = 36,      /* w sum x_i log(x_i / v_i); v is ones if NULL */
    RANKSPLIT_TERM_NUCLEAR_NORM = 37, /* w ||X||_* */
    RANKSPLIT_TERM_PSD_TRACE = 38,    /* w trace X, with X symmetric positive semidefinite */
    RANKSPLIT_TERM_NEG_LOG_DET = 39,  /* -w log det X, with X symmetric positive definite */
    RANKSPLIT_TERM_PROX = 40          /* h(x), by `prox` */
} ranksplit_term_kind;

/* Writes g's gradient at z, and returns g(z). */
typedef double (*ranksplit_gradient_fn)(const double *z, double *gradient, void *context);

/* Writes the x that minimises step h(x) + ||x - centre||^2 / 2, and returns h(x). For a step of 0
 * that is the nearest point of h's domain. */
typedef double (*ranksplit_prox_fn)(const double *centre, double step, double *x, void *context);

typedef struct ranksplit_term {
    size_t struct_size;
    ranksplit_term_kind kind;
    double weight; /* where the formula has a w */
    const double *vector;
    const ranksplit_operator *map;
    int64_t rows;          /* of map, or of X for the nuclear norm */
    const int64_t *groups; /* each entry's group, from 0 to below the block's size */
    const double *lower;   /* NULL, or an infinite entry, is no bound */
    const double *upper;
    ranksplit_gradient_fn gradient;
    double lipschitz; /* of that gradient */
    ranksplit_prox_fn prox;
    void *context;
} ranksplit_term;

/* For C: RANKSPLIT_TERM(L1, .weight = 2) points to a term that lasts to the end of the scope. */
#define RANKSPLIT_TERM(...)                                                                        \
    (&(ranksplit_term){.struct_size = sizeof(ranksplit_term), .kind = RANKSPLIT_TERM_##__VA_ARGS__})
#define RANKSPLIT_OPERATOR(...)                                                                    \
    (&(ranksplit_operator){.struct_size = sizeof(ranksplit_operator),                              \
                           .kind = RANKSPLIT_OPERATOR_##__VA_ARGS__})

typedef enum ranksplit_relation {
    RANKSPLIT_EQUAL = 0,
    RANKSPLIT_AT_LEAST = 1 /* through a slack block, which follows the caller's blocks */
} ranksplit_relation;

typedef enum ranksplit_block_step {
    RANKSPLIT_STEP_PROX = 0,      /* exact, in closed form */
    RANKSPLIT_STEP_FACTORED = 1,  /* exact, by a Cholesky factor that is kept */
    RANKSPLIT_STEP_LINEARISED = 2 /* one proximal gradient step */
} ranksplit_block_step;

/* The state of a solve: after an iteration for the progress callback, and at the end. */
typedef struct ranksplit_admm_info {
    ranksplit_status status;
    ranksplit_scheme scheme; /* as run */
    int64_t iterations;
    double objective;
    double lower_bound;     /* proven by lasso and graph; the engine alone has minus infinity */
    double gap;             /* relative; proven where there is a lower bound, else an estimate */
    double primal_residual; /* ||q - E x||, over the largest of its terms */
    double dual_residual;   /* from E'y to a subgradient of f at x, likewise */
    double penalty;
    double dual_step; /* the multipliers' step over the penalty; for grouped, the relaxation */
    double seconds;
    int64_t factorisations;
    int dual_step_cuts;    /* times that the dual step was halved */
    int blocks;            /* K, with the slack blocks */
    int linearised_blocks; /* those that take no exact step */
    int threads;
} ranksplit_admm_info;

/* Runs on the calling thread. A nonzero return ends the solve with RANKSPLIT_INTERRUPTED. */
typedef int (*ranksplit_admm_progress_fn)(const ranksplit_admm_info *info, void *context);

#define RANKSPLIT_NO_ACCELERATION (-1)

/* Fill with ranksplit_admm_default_settings. Defaults are in brackets. */
typedef struct ranksplit_admm_settings {
    size_t struct_size;
    /* Grouped is over-relaxed two-block ADMM. It needs the blocks to form two runs, within each of
     * which no two share a constraint; where they do not, Gauss-Seidel runs instead. Jacobi calls
     * different blocks' callbacks from different threads at once. [grouped] */
    ranksplit_scheme scheme;
    int threads;                 /* [0: all usable cores] */
    double penalty;              /* fixes it [0: adaptive] */
    double dual_step;            /* fixes it, in (0, 2); for grouped, it scales the relaxation
                                    [0: starts at 1, and is halved on divergence] */
    double tol;                  /* on both residuals; for lasso and graph, on the gap [1e-7] */
    int64_t max_iter;            /* [10000] */
    int acceleration;            /* iterates that Anderson acceleration recalls, up to 64
                                    [0: none in the engine, the solver's choice in lasso and graph] */
    int certify_every_iteration; /* lasso and graph: nonzero calls progress after each iteration,
                                    not only when they check the gap; slower [0] */
    ranksplit_admm_progress_fn progress; /* [NULL] */
    void *progress_context;
} ranksplit_admm_settings;

typedef struct ranksplit_admm ranksplit_admm;

/* Call as ranksplit_admm_default_settings(&settings, sizeof settings). */
RANKSPLIT_API void ranksplit_admm_default_settings(ranksplit_admm_settings *settings,
                                                   size_t struct_size);

/* Building needs no checks: the first failure, even a NULL from here, is reported by solve. */
RANKSPLIT_API ranksplit_admm *ranksplit_admm_create(void);

/* Returns the block's number, from 0, or -1. Blocks are updated in this order. */
RANKSPLIT_API int ranksplit_admm_add_block(ranksplit_admm *admm, int64_t size);

RANKSPLIT_API void ranksplit_admm_add_term(ranksplit_admm *admm, int block,
                                           const ranksplit_term *term);

/* Adds `rows` equations or inequalities, and returns their number, from 0, or -1. A NULL q is 0. */
RANKSPLIT_API int ranksplit_admm_add_constraint(ranksplit_admm *admm, int64_t rows,
                                                ranksplit_relation relation, const double *q);

/* Puts map times the block on the constraint's left side, once for each such pair. */
RANKSPLIT_API void ranksplit_admm_couple(ranksplit_admm *admm, int constraint, int block,
                                         const ranksplit_operator *map);

/* Starts from the blocks and multipliers as they are: zeros, the last solution, or what the caller
 * wrote there. On RANKSPLIT_OK they are finite, whatever the status. settings (for the defaults)
 * and message may be NULL. */
RANKSPLIT_API ranksplit_error ranksplit_admm_solve(ranksplit_admm *admm,
                                                   const ranksplit_admm_settings *settings,
                                                   ranksplit_message *message);

/* These three live as long as admm, and may be read during progress. NULL for a wrong number.
 * The multipliers are the y of the Lagrangian f(x) + <y, q - E x>. */
RANKSPLIT_API const ranksplit_admm_info *ranksplit_admm_get_info(const ranksplit_admm *admm);
RANKSPLIT_API double *ranksplit_admm_block(ranksplit_admm *admm, int block);
RANKSPLIT_API double *ranksplit_admm_multipliers(ranksplit_admm *admm, int constraint);

/* How the last solve updated a block. */
RANKSPLIT_API ranksplit_block_step ranksplit_admm_block_step(const ranksplit_admm *admm, int block);

RANKSPLIT_API void ranksplit_admm_free(ranksplit_admm *admm);

#ifdef __cplusplus
}
#endif

#endif
