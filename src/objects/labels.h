/* The connected parts of a mask, found from its runs of pixels along the rows. */
#ifndef RANKSPLIT_OBJECTS_LABELS_H
#define RANKSPLIT_OBJECTS_LABELS_H

#include "ranksplit/objects.h"
#include "src/objects/list.h"

/* All zero is empty. */
typedef struct rs_labels {
    rs_list streaks; /* the runs */
    rs_list objects; /* of ranksplit_object, ordered by first pixel; frame and id are 0 */
} rs_labels;

/* The sizes must be those of a frame. False if memory is short. */
bool rs_label_mask(rs_labels *labels, const uint8_t *mask, int64_t width, int64_t height,
                   int64_t min_area);

void rs_labels_close(rs_labels *labels);

#endif
