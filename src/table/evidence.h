/* The expectation step: fits rows, and sums what they say about the loadings. A row has the design
 * d = (1, t), where t holds its weights, with covariance C. It counts u = 1 / c times, for its
 * scale c. */
#ifndef RANKSPLIT_TABLE_EVIDENCE_H
#define RANKSPLIT_TABLE_EVIDENCE_H

#include "src/table/learn.h"

/* Sums over rows, in one block. Those of a column are over the rows that keep it. */
typedef struct rs_tally {
    double *slopes;  /* 1 + factors vectors of cols entries: u misfit d - C b_j */
    double *moments; /* 1 + factors, squared: u d d' + C, in the upper triangle */
    double *misfits; /* cols: u misfit^2 */
    double *doubts;  /* cols: b_j C b_j */
    double *tails;   /* cols: u misfit^2 of the rejected cells that are near the cut */
    double *rejects; /* cols: all rejected cells */
    double *masses;  /* cols: u */
    double *counts;  /* cols */
    double *scales;  /* 4: rows, their log scales, those squared, and what chance adds to that */
    int64_t size;
} rs_tally;

typedef struct rs_share rs_share;

typedef struct rs_evidence {
    rs_tally sums;
    double *designs; /* count x (1 + factors): sqrt(u) d */
    rs_share *shares;
    int threads;
} rs_evidence;

/* It is to be closed even if this fails. */
ranksplit_error rs_evidence_open(rs_evidence *evidence, const rs_course *course,
                                 const rs_loadings *loadings);
void rs_evidence_close(rs_evidence *evidence);

/* How far a row's rejected cells are called into question before it counts. */
typedef enum rs_scrutiny {
    RS_TRUST,
    RS_REVIEW,
    RS_RETRY /* a short row is judged afresh, as the solve is least reliable there */
} rs_scrutiny;

void rs_gather_evidence(rs_evidence *evidence, const rs_course *course, rs_scrutiny scrutiny);

#endif
