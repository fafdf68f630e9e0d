/* The kinds of value that a flag can take, each with the C type of its field. */
#ifndef RANKSPLIT_CLI_OPTION_TYPES_H
#define RANKSPLIT_CLI_OPTION_TYPES_H

#include "cli/options.h"

extern const option_type switch_on;            /* int: 1 */
extern const option_type switch_off;           /* int: 0 */
extern const option_type path_value;           /* const char *, into the arguments */
extern const option_type text_value;           /* the same */
extern const option_type delimiter_value;      /* char */
extern const option_type decimal_value;        /* char */
extern const option_type optional_count_value; /* optional_count, from 0 */
extern const option_type byte_size_value;      /* uint64_t */
extern const option_type positive_value;       /* double */
extern const option_type nonnegative_value;    /* double */
extern const option_type fraction_value;       /* double in (0, 1) */
extern const option_type step_value;           /* double in (0, 2) */
extern const option_type count_value;          /* int64_t, from 1 */
extern const option_type thread_count_value;   /* int */
extern const option_type index_value;          /* int, from 0 */
extern const option_type choice_value;         /* int or enum: the choice's index */
extern const option_type choice_set_value;     /* int: bit i for choice i */
extern const option_type frame_size_value;     /* frame_size */
extern const option_type matrix_size_value;    /* frame_size: rows as width, columns as height */
extern const option_type frame_range_value;    /* frame_range */

/* In the order of the library's enums. */
extern const char *const scheme_choices[];
extern const char *const precision_choices[];

#endif
