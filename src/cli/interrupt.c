#include "cli/interrupt.h"

#include "cli/command.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static atomic_int interrupts; /* atomic, as any thread may get the signal */

static void on_interrupt(int signal_number) {
    (void)signal_number;
    if (atomic_fetch_add(&interrupts, 1) > 0)
        _exit(STATUS_INTERRUPTED);
}

void catch_interrupts(void) {
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    /* Neither a limit on file size nor a closed log pipe should end the run without a word. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

bool was_interrupted(void) {
    return atomic_load(&interrupts) > 0;
}
