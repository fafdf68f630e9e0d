/* Robust PCA on the general engine, for the schemes that the fused back ends do not have: whole
 * matrices in double precision, and a full SVD each step. It takes no team. */
#ifndef RANKSPLIT_ADMM_DECOMPOSE_BACKEND_H
#define RANKSPLIT_ADMM_DECOMPOSE_BACKEND_H

#include "src/backend/backend.h"

/* NULL for a scheme that the other back ends run. */
const rs_backend *rs_engine_backend(ranksplit_scheme scheme);

#endif
