/* The order of files whose names hold numbers. */
#ifndef RANKSPLIT_IO_ORDER_H
#define RANKSPLIT_IO_ORDER_H

#include "io/names.h"

/* Sorts in natural order, but with 0.25 before 0.5 where the names show that they hold decimals.
 * Adds to warning if they could be meant either way, and that would change the order. */
bool sort_as_a_sequence(name_list *files, failure *warning, failure *why);

#endif
