#include "cli/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>
#include <unistd.h>

/* Atomic, as any thread may get the signal. */
static atomic_llong first_interrupt; /* in nanoseconds; 0 for none */
static atomic_int first_signal;
static const results_folder *_Atomic unused_results;

static void on_interrupt(int signal_number) {
    int none = 0;
    atomic_compare_exchange_strong(&first_signal, &none, signal_number);
    const results_folder *results = unused_results;
    if (results) {
        static const char message[] =
            "\nranksplit: interrupted while reading; nothing was written\n";
        rmdir(results->fresh.text);
        rmdir(results->work.text);
        (void)!write(STDERR_FILENO, message, sizeof message - 1);
        _exit(interrupted_status());
    }
    /* timeout(1) and other wrappers pass one interrupt on twice, far faster than a hand can. */
    const long long echo = 5000000;
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    const long long now = time.tv_sec * 1000000000LL + time.tv_nsec;
    long long first = 0;
    if (!atomic_compare_exchange_strong(&first_interrupt, &first, now) && now - first > echo &&
        signal_number != SIGHUP) /* which comes from the terminal, and again from its shell */
        _exit(interrupted_status());
}

void quit_on_interrupt(const results_folder *results) {
    unused_results = results;
}

void catch_interrupts(void) {
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* else nohup has asked for that */
        sigaction(SIGHUP, &action, NULL);
    /* Neither a limit on file size nor a closed log pipe should end the run without a word. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

bool was_interrupted(void) {
    return first_signal != 0;
}

const atomic_int *interrupt_flag(void) {
    return &first_signal;
}

int interrupted_status(void) {
    return 128 + (first_signal != 0 ? first_signal : SIGINT);
}
