/* Proximal maps that act on a matrix's singular values or eigenvalues. */
#ifndef RANKSPLIT_ADMM_ENGINE_SPECTRAL_H
#define RANKSPLIT_ADMM_ENGINE_SPECTRAL_H

#include "ranksplit/admm.h"

/* Workspace. After a prox it holds the result's factors, as u diag(values) vt for the nuclear norm,
 * of the transpose if the matrix is wide, and as u u' for the others. */
typedef struct rs_spectral {
    int64_t rows, cols;
    int64_t rank;
    double *copy, *u, *values, *vt;
} rs_spectral;

/* To be closed even if this fails. */
ranksplit_error rs_spectral_open(rs_spectral *spectral, ranksplit_term_kind kind, int64_t rows,
                                 int64_t cols);

void rs_spectral_close(rs_spectral *spectral);

/* The prox of level times the term with a weight of 1, and that term's value at the result. */
ranksplit_error rs_spectral_prox(rs_spectral *spectral, ranksplit_term_kind kind, double level,
                                 const double *centre, double *x, double *value);

#endif
