/* What one process holds, and the orders that it carries out for process 0. */
#ifndef RANKSPLIT_CLI_CLUSTER_SHARE_H
#define RANKSPLIT_CLI_CLUSTER_SHARE_H

#include "base/buffer.h"
#include "cli/cluster/transport.h"

#include <ranksplit/stream.h>

enum {
    SHELVES = RANKSPLIT_SHELF_U + 1
};

/* What a process tells of itself. */
typedef struct share_figures {
    int64_t rows;
    double peak_bytes;
    double summed_bytes; /* put into sums over all processes */
    double moved_bytes;  /* of M and U, to and from process 0 */
    char device[256];
} share_figures;

typedef struct share {
    const transport *net;
    place at;
    uint64_t limit;  /* bytes */
    size_t reserved; /* of those, for the program itself */
    buffer shelves[SHELVES];
    size_t sizes[SHELVES];
    ranksplit_team team;
    ranksplit_result *result;
    share_figures figures;
} share;

typedef enum order_kind {
    ORDER_LIMIT,  /* size is --memory-limit, or 0; offset is what is reserved of it */
    ORDER_APPEND, /* size bytes to the shelf; they follow a good reply */
    ORDER_READ,   /* size bytes from offset; they follow the reply */
    ORDER_SOLVE,
    ORDER_REPORT,
    ORDER_QUIT
} order_kind;

typedef struct order {
    order_kind kind;
    ranksplit_shelf shelf;
    size_t offset;
    size_t size;
    /* Pointers mean nothing in another process. Of those in the next two, only the progress
     * callback is used, and only by process 0. */
    ranksplit_matrix shape;
    ranksplit_settings settings;
} order;

typedef struct reply {
    ranksplit_error error;
    ranksplit_message message;
    share_figures figures;
} reply;

/* For ORDER_APPEND it only makes the room, at the shelf's end. */
reply share_obey(share *self, const order *next);

/* Obeys process 0 until ORDER_QUIT. */
void share_serve(share *self);

void share_free(share *self);

#endif
