#include "src/backend/cuda/cards.h"

#include <stdio.h>

enum {
    BLOCKS_PER_MULTIPROCESSOR = 12 /* whole waves, whether 2, 3, 4 or 6 blocks fit at a time */
};

ranksplit_error rs_count_cards(int wanted, int *count, ranksplit_message *message) {
    RS_TRY(RS_CUDA(&(rs_device){.message = message}, cudaGetDeviceCount, count));
    if (wanted >= *count || *count == 0) {
        return RS_FAIL(message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "there is no device %d: the NVIDIA driver finds %d, counted from 0",
                       wanted > 0 ? wanted : 0, *count);
    }
    return RANKSPLIT_OK;
}

static ranksplit_error read_card(rs_device *device, int index, struct cudaDeviceProp *properties) {
    int ratio = 1;
    int kilohertz = 0;
    RS_TRY(RS_CUDA(device, cudaGetDeviceProperties, properties, index));
    RS_TRY(RS_CUDA(device, cudaDeviceGetAttribute, &ratio,
                   cudaDevAttrSingleToDoublePrecisionPerfRatio, index));
    RS_TRY(RS_CUDA(device, cudaDeviceGetAttribute, &kilohertz, cudaDevAttrMemoryClockRate, index));
    /* The bus's width is in bits, and it carries data twice a cycle. */
    const double peak_bytes = 2 * (1e3 * kilohertz) * properties->memoryBusWidth / 8;
    const int multiprocessors = properties->multiProcessorCount;
    rs_card *card = &device->shown.card;
    /* cuBLAS repeats its results on one architecture with one number of multiprocessors. */
    *card = (rs_card){
        index, .kind = (properties->major * 10 + properties->minor) * 10000 + multiprocessors,
        .rates = rs_card_rates(multiprocessors, ratio, peak_bytes)};
    (void)snprintf(card->name, sizeof card->name, "%s", properties->name);
    device->queue.most_blocks = BLOCKS_PER_MULTIPROCESSOR * multiprocessors;
    return RANKSPLIT_OK;
}

ranksplit_error rs_read_card(int index, rs_card *card, ranksplit_message *message) {
    rs_device unopened = {.message = message};
    struct cudaDeviceProp properties;
    RS_TRY(read_card(&unopened, index, &properties));
    *card = unopened.shown.card;
    return RANKSPLIT_OK;
}

static ranksplit_error try_device(rs_device *device, int index) {
    struct cudaDeviceProp card;
    RS_TRY(read_card(device, index, &card));
    RS_TRY(rs_device_enter(device));
    const cudaError_t status = rs_find_kernels();
    if (status == cudaErrorNoKernelImageForDevice || status == cudaErrorInvalidDeviceFunction) {
        return RS_FAIL(device->message, RANKSPLIT_ERROR_UNAVAILABLE,
                       "this build has no code for device %d (%s), so build with "
                       "-DCMAKE_CUDA_ARCHITECTURES=%d%d and a toolkit that supports it",
                       index, card.name, card.major, card.minor);
    }
    return rs_runtime_status(device, "cudaFuncGetAttributes", status);
}

ranksplit_error rs_choose_card(rs_device *device, int wanted, int turn) {
    int count = 0;
    RS_TRY(rs_count_cards(wanted, &count, device->message));
    const int first = wanted >= 0 ? wanted : (int)((unsigned)turn % count);
    ranksplit_error error = try_device(device, first);
    for (int next = 1; error != RANKSPLIT_OK && wanted < 0 && next < count; next++) {
        error = try_device(device, (first + next) % count);
    }
    return error;
}

ranksplit_error rs_list_cards(rs_device *device) {
    int count = 0;
    RS_TRY(rs_choose_card(device, -1, 0));
    RS_TRY(rs_count_cards(-1, &count, device->message));
    ranksplit_message list = {""};
    for (int index = 0; index < count; index++) {
        struct cudaDeviceProp card;
        RS_TRY(RS_CUDA(device, cudaGetDeviceProperties, &card, index));
        const ranksplit_message before = list;
        rs_say(&list, "%s%sdevice %d: %s, %.1f GiB, sm_%d%d", before.text, index > 0 ? "; " : "",
               index, card.name, (double)card.totalGlobalMem / 0x1p30, card.major, card.minor);
    }
    rs_say(device->message, "%s", list.text);
    return RANKSPLIT_OK;
}
