/* Seeded clips of a drawn world, through a camera whose motion is known. The world is a formula, so
 * no frame comes from the library's own resampling. */
#ifndef RANKSPLIT_TESTS_ALIGN_FILM_H
#define RANKSPLIT_TESTS_ALIGN_FILM_H

#include <stdlib.h>

#include "src/align/homography.h"
#include "src/vision/shape.h"
#include "unit.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

enum {
    WIDTH = 160,
    HEIGHT = 120,
    PIXELS = WIDTH * HEIGHT
};

/* What is left at 0 does not happen. Rates are for each frame. */
typedef struct script {
    int frames;
    bool colour;
    double shake;  /* the most pixels that the camera jumps by; it turns and tilts a little too */
    double pan;    /* pixels to the right */
    double zoom;   /* the share by which the view narrows */
    int start;     /* the camera stands until this frame */
    int cut;       /* from this frame on the world is another one */
    int blank;     /* this frame is plain grey */
    double radius; /* of a bright, textured ball that crosses the view and turns back */
    double speed;  /* of the ball, in pixels of the view */
} script;

/* Free it with free_film. */
typedef struct film {
    script script;
    rs_shape shape;
    rs_view frames; /* of bytes */
} film;

film shoot(script s);
void free_film(film f);

/* Where a point of a frame lies in the world. */
rs_point world_point(const script *s, int frame, rs_point point);

/* At a point of the world: from 30 to 150, without noise. */
double world_level(const script *s, int frame, rs_point p, int channel);

bool is_on_ball(const script *s, int frame, int x, int y);

/* The largest error over a frame's corners of a map from it to another frame, in pixels. */
double map_error(const script *s, int frame, int other, const rs_homography *map);

/* A smooth random field from 0 to 1, whose bumps are about 1 wide. */
double bumps(double x, double y, int seed);

#endif
