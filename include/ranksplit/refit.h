/* The best split of a table that the library can give: the convex solve, and then a refit that has
 * an offset, a unit and a noise level for each column and does not shrink L.
 *
 * S holds the rejected cells at their full size, Z holds what is left of the others, and
 * L + S + Z = M. Unlike the convex optimum, the result carries no proof; it is checked on held-out
 * cells. message may be NULL in every call. See docs/tables.md. */
#ifndef RANKSPLIT_REFIT_H
#define RANKSPLIT_REFIT_H

#include "ranksplit.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Never changes once it is made, so threads may share it. It does not need the table. */
typedef struct ranksplit_refit ranksplit_refit;

/* Fill with ranksplit_default_refit_settings. Defaults are in brackets. */
typedef struct ranksplit_refit_settings {
    size_t struct_size;
    int64_t rank; /* of L, in which offsets count as one direction [0: chosen on held-out cells] */
    /* For the convex solve, which sees the columns centred and scaled. Its threads and memory limit
     * hold for the refit too. It takes neither nonneg nor a team [NULL: the defaults] */
    const ranksplit_settings *solver;
} ranksplit_refit_settings;

/* It lives as long as its refit. */
typedef struct ranksplit_refit_info {
    const ranksplit_info *solve; /* of the centred and scaled table, without held-out cells */
    int64_t rows;
    int64_t cols;
    int64_t missing;
    int64_t rank;     /* of L */
    int64_t flagged;  /* cells in S */
    int64_t held_out; /* cells that the next three were measured on; if 0, they are NaN */
    /* The mean error in predicting a held-out cell, in its column's spreads. For sparse counts,
     * whose median is 0, it is the root mean square. Flagged cells are left out. */
    double error;
    double median_error; /* the same for the columns' medians */
    double convex_error; /* and for the convex solve's L */
    double noise;        /* the median of the columns' noise levels, in the data's units */
    double seconds;      /* in all, with the convex solve */
    int is_refitted;     /* 0 if the convex solve's factors predicted better, and were kept */
    int has_structure;   /* 0 if the error is not clearly below that of the medians */
} ranksplit_refit_info;

/* A cell is flagged if its score passes this, in either direction. */
#define RANKSPLIT_FLAGGED_SCORE 3.5

/* The caller's memory for some rows' results, packed row after row. Any pointer may be NULL. */
typedef struct ranksplit_row_parts {
    size_t struct_size; /* sizeof(ranksplit_row_parts) */
    double *low_rank;   /* these three are as in ranksplit_part */
    double *sparse;
    double *noise;
    double *filled; /* the input, with L in the missing and the flagged cells */
    /* How far a cell is above what the rest of its row predicts, in deviations; NaN if missing. */
    double *cell_scores;
    /* One a row: its distance from the model for each cell that it has. About 1 is usual. */
    double *row_scores;
} ranksplit_row_parts;

/* Call as ranksplit_default_refit_settings(&settings, sizeof settings). */
RANKSPLIT_API void ranksplit_default_refit_settings(ranksplit_refit_settings *settings,
                                                    size_t struct_size);

/* Fits a table whose rows are samples. On RANKSPLIT_OK *refit is the caller's to free; else it is
 * NULL. settings may be NULL. If the solve is interrupted, its factors are kept as they are. */
RANKSPLIT_API ranksplit_error ranksplit_refit_table(const ranksplit_matrix *table,
                                                    const ranksplit_refit_settings *settings,
                                                    ranksplit_refit **refit,
                                                    ranksplit_message *message);

RANKSPLIT_API const ranksplit_refit_info *ranksplit_refit_get_info(const ranksplit_refit *refit);

/* Splits rows, each on its own: those of the table, or new ones with the same columns. */
RANKSPLIT_API ranksplit_error ranksplit_refit_split(const ranksplit_refit *refit,
                                                    const ranksplit_matrix *rows,
                                                    const ranksplit_row_parts *parts,
                                                    ranksplit_message *message);

RANKSPLIT_API void ranksplit_refit_free(ranksplit_refit *refit);

#ifdef __cplusplus
}
#endif

#endif
