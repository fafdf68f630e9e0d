/* Numbers as files store them, in this machine's byte order. A kind is NumPy's letter: b(ool),
 * u(nsigned), i(nteger) or f(loat). A size is 1, 2, 4 or 8 bytes. */
#ifndef RANKSPLIT_IO_ARRAY_ITEMS_H
#define RANKSPLIT_IO_ARRAY_ITEMS_H

#include "io/samples.h"

/* The smallest sample type that holds items of this kind and size. */
sample_type type_that_holds(char kind, size_t size);

double item_to_double(char kind, size_t size, const void *bytes);

/* Turns items into the type that holds them, in place; there must be room for that. */
void items_to_samples(char kind, size_t size, void *items, size_t count);

#endif
