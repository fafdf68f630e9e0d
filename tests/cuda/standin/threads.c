/* Runs a kernel block after block, with a fiber for each thread. A thread runs on until it ends or
 * meets a barrier, so a missing barrier shows in one of the two orders. */
#include <string.h>
#include <ucontext.h>

#include "internal.h"

enum {
    MOST_THREADS = 1024,
    MOST_ARGUMENT_BYTES = 4096,
    STACK_BYTES = 33 * 1024 + 64 /* no power of two, so that the stacks spread over the cache */
};

typedef struct fiber {
    void *place[5]; /* for __builtin_setjmp: swapcontext would make a system call each time */
    bool exists;
    bool at_barrier;
} fiber;

typedef struct grid {
    unsigned blocks, threads;
    standin_work thread;
    max_align_t arguments[MOST_ARGUMENT_BYTES / sizeof(max_align_t)];
} grid;

uint3 threadIdx, blockIdx, blockDim, gridDim;

static fiber fibers[MOST_THREADS], scheduler;
static _Alignas(64) char stacks[MOST_THREADS][STACK_BYTES];
static const grid *running;

/* This file is built without AddressSanitizer, which would take a jump for a stack's unwinding. */
__attribute__((noinline)) static void jump_to(fiber *to) {
    __builtin_longjmp(to->place, 1);
}

__attribute__((noinline)) static void switch_fiber(fiber *from, fiber *to,
                                                   const ucontext_t *first_time) {
    if (__builtin_setjmp(from->place) == 0) {
        if (first_time != NULL) {
            (void)setcontext(first_time);
        }
        jump_to(to);
    }
}

static void serve(void) {
    for (;;) {
        running->thread(running->arguments);
        switch_fiber(&fibers[threadIdx.x], &scheduler, NULL);
    }
}

void standin_barrier(void) {
    fiber *self = &fibers[threadIdx.x];
    self->at_barrier = true;
    switch_fiber(self, &scheduler, NULL);
    self->at_barrier = false;
}

static void start(unsigned thread) {
    static ucontext_t context;
    REQUIRE(getcontext(&context) == 0);
    context.uc_stack = (stack_t){.ss_sp = stacks[thread], .ss_size = STACK_BYTES};
    makecontext(&context, serve, 0);
    fibers[thread].exists = true;
    switch_fiber(&scheduler, NULL, &context);
}

static unsigned in_order(unsigned index, unsigned count) {
    return standin.contrary ? count - 1 - index : index;
}

static void run_block(unsigned threads) {
    unsigned at_barrier = 0;
    do {
        at_barrier = 0;
        for (unsigned i = 0; i < threads; i++) {
            const unsigned thread = threadIdx.x = in_order(i, threads);
            if (fibers[thread].exists) {
                switch_fiber(&scheduler, &fibers[thread], NULL);
            } else {
                start(thread);
            }
            at_barrier += fibers[thread].at_barrier;
        }
        REQUIRE(at_barrier == 0 || at_barrier == threads);
    } while (at_barrier > 0);
}

static void run_grid(const void *arguments) {
    running = arguments;
    gridDim = (uint3){running->blocks, 1, 1};
    blockDim = (uint3){running->threads, 1, 1};
    for (unsigned i = 0; i < running->blocks; i++) {
        blockIdx.x = in_order(i, running->blocks);
        run_block(running->threads);
    }
}

cudaError_t standin_launch(const cudaLaunchConfig_t *config, standin_work thread,
                           const void *arguments, size_t bytes) {
    const dim3 blocks = config->gridDim;
    const dim3 threads = config->blockDim;
    REQUIRE(blocks.x >= 1 && blocks.x <= INT32_MAX && blocks.y == 1 && blocks.z == 1);
    REQUIRE(threads.x >= 1 && threads.x <= MOST_THREADS && threads.y == 1 && threads.z == 1);
    REQUIRE(config->dynamicSmemBytes == 0 && config->numAttrs == 0 && bytes <= MOST_ARGUMENT_BYTES);
    MAY_FAIL(cudaErrorLaunchOutOfResources);
    grid launch = {.blocks = blocks.x, .threads = threads.x, .thread = thread};
    memcpy(launch.arguments, arguments, bytes);
    standin_queue(config->stream, run_grid, &launch, sizeof launch);
    return cudaSuccess;
}
