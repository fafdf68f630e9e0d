#ifndef RANKSPLIT_TABLE_REFIT_H
#define RANKSPLIT_TABLE_REFIT_H

#include "src/table/split.h"

struct ranksplit_refit {
    ranksplit_refit_info info;
    rs_loadings loadings;
    ranksplit_result *solve; /* only its info and factors can be read */
    uint8_t *states;         /* of the table's cells, row after row */
    int threads;
};

#endif
