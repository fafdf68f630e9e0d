/* The lasso as blocks for the engine, with h the norm and x >= 0:
 *
 *   grouped                   ||A x - b||^2 + h(z)   x - z = 0
 *   proximal without nonneg   h(x) + ||e||^2         A x + e = b
 *   otherwise                 ||e||^2 + h(z)         A x + e = b, x - z = 0
 *
 * The second is Luo's. In the third, the slack z also gives every block an exact step. */
#ifndef RANKSPLIT_ADMM_LASSO_BLOCKS_H
#define RANKSPLIT_ADMM_LASSO_BLOCKS_H

#include "src/admm/lasso/subset.h"

/* Starts the blocks and multipliers from the subset's x. The subset must outlive the result. */
ranksplit_admm *rs_lasso_blocks(const rs_subset *subset, ranksplit_scheme scheme);

/* Reads the subset's x from the block that has exact zeros, and its guess from the others. Where
 * the weights are small, that guess is far nearer to dual feasibility than x's own residual. */
void rs_lasso_read_blocks(ranksplit_admm *admm, ranksplit_scheme scheme, rs_subset *subset);

#endif
