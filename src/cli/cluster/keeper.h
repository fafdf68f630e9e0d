/* The processes of a cluster as the keeper of a stream's samples. */
#ifndef RANKSPLIT_CLI_CLUSTER_KEEPER_H
#define RANKSPLIT_CLI_CLUSTER_KEEPER_H

#include "cli/cluster/cluster.h"

/* A pixel's channels stay on one process. With threads of 0, each takes its share of the cores. */
ranksplit_keeper cluster_keeper(cluster *self, int channels, int threads);

#endif
