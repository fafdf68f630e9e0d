/* The factorisations that the library needs, on packed column-major doubles. They allocate their
 * own workspace, because LAPACKE's wrappers print when that fails. */
#ifndef RANKSPLIT_BASE_LAPACK_H
#define RANKSPLIT_BASE_LAPACK_H

#include "ranksplit/ranksplit.h"

/* Of the symmetric matrix in a's upper triangle. Values ascend; a receives the vectors. */
ranksplit_error rs_eigen(int64_t n, double *a, double *values);

/* The same matrix's largest eigenvalue. Destroys a. */
ranksplit_error rs_largest_eigenvalue(int64_t n, double *a, double *value);

/* a = u diag(values) vt for rows >= cols; values descend. Destroys a. With u and vt both NULL,
 * only the values are computed. */
ranksplit_error rs_svd(int64_t rows, int64_t cols, double *a, double *u, double *values,
                       double *vt);

/* Replaces a's columns with an orthonormal basis of their span. */
ranksplit_error rs_orthonormalise(int64_t rows, int64_t cols, double *a);

/* The `count` eigenvalues above level, ascending, and their vectors, of the symmetric matrix in a's
 * upper triangle. Destroys a. values and vectors need room for all. */
ranksplit_error rs_eigen_above(int64_t size, double *a, double level, double *values,
                               double *vectors, int64_t *count);

/* Replaces a's upper triangle with the R of a = R'R. Fails unless a is positive definite. */
ranksplit_error rs_cholesky(int64_t size, double *a);

/* Replaces v with the solution of R'R x = v. */
void rs_cholesky_solve(int64_t n, const double *r, double *v);

/* Copies the upper triangle to the lower one. */
void rs_mirror_upper(int64_t n, double *a);

/* Sets how many threads BLAS uses, and returns the number to restore. */
int rs_set_blas_threads(int threads);

#endif
