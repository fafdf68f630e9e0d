/* Tells objects from what moves in place all through the clip: leaves, waves, a shaking edge. */
#ifndef RANKSPLIT_VISION_FLUTTER_H
#define RANKSPLIT_VISION_FLUTTER_H

#include "src/vision/blobs.h"

/* Drops each object of the frame in focus that the scene's flutter around it could have made. */
void rs_drop_flutter(rs_canvas *canvas, double sensitivity, uint8_t *marks);

#endif
