/* The background, foreground and mask folders of a solved stack of frames. */
#ifndef RANKSPLIT_CLI_PICTURES_H
#define RANKSPLIT_CLI_PICTURES_H

#include "cli/painter.h"
#include "cli/parts.h"

picture_style choose_picture_style(const dataset *data, double noise, int outputs);

bool write_pictures(const ranksplit_result *result, const dataset *data, const picture_style *style,
                    const char *folder, progress *bar, failure *why);

#endif
