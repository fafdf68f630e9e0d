/* Gives each frame's objects their ids. A trail is what is remembered of one id. */
#ifndef RANKSPLIT_OBJECTS_TRAILS_H
#define RANKSPLIT_OBJECTS_TRAILS_H

#include "src/objects/cells.h"

/* All zero is empty. */
typedef struct rs_trails {
    rs_list trails;
    rs_list offers;
    rs_cells cells;
    int64_t ids; /* given out so far */
} rs_trails;

/* Sets the ids of the objects, all of one frame. *newcomers counts those whose ids have not
 * occurred from frame `since` on. settings->max_step is above 0. False, with the trails unchanged,
 * if memory is short. */
bool rs_trails_follow(rs_trails *trails, const ranksplit_tracker_settings *settings,
                      const rs_list *objects, int64_t since, int64_t *newcomers);

void rs_trails_close(rs_trails *trails);

#endif
