/* Finds the machine's GPUs, and picks one that this build has code for. */
#ifndef RANKSPLIT_BACKEND_CUDA_CARDS_H
#define RANKSPLIT_BACKEND_CUDA_CARDS_H

#include "src/backend/cuda/device.h"

/* As in rs_cuda_module. */
ranksplit_error rs_count_cards(int wanted, int *count, ranksplit_message *message);
ranksplit_error rs_read_card(int index, rs_card *card, ranksplit_message *message);

/* Fills in the device's card, and makes it the thread's. The numbers are as for opening it. */
ranksplit_error rs_choose_card(rs_device *device, int wanted, int turn);

/* Describes them all in the device's message. Fails if none is usable. */
ranksplit_error rs_list_cards(rs_device *device);

#endif
