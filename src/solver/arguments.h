/* Takes the caller's structs, which may be older or newer than this library, and checks them. */
#ifndef RANKSPLIT_SOLVER_ARGUMENTS_H
#define RANKSPLIT_SOLVER_ARGUMENTS_H

#include "src/base/matrix.h"
#include "src/base/team.h"

/* given may be NULL, for the defaults. */
ranksplit_error rs_take_settings(const ranksplit_settings *given, ranksplit_settings *settings,
                                 ranksplit_message *message);

ranksplit_error rs_take_team(const ranksplit_team *given, rs_team *team,
                             ranksplit_message *message);

/* A number that differs, most likely, if the settings that shape the iterates do. */
double rs_digest_settings(const ranksplit_settings *settings);

#endif
