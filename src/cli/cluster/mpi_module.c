#include "cli/cluster/transport.h"
#include "io/modules.h"

#include <mpi.h>
#include <time.h>

enum {
    PIECE = 1 << 27 /* items in one call: MPI counts in int */
};

static int piece(size_t left) {
    return left < PIECE ? (int)left : PIECE;
}

static place start(void) {
    int provided = 0;
    place own;
    MPI_Comm machine;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &own.process);
    MPI_Comm_size(MPI_COMM_WORLD, &own.processes);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &own.process_on_machine);
    MPI_Comm_size(machine, &own.processes_on_machine);
    MPI_Comm_free(&machine);
    return own;
}

static void send_bytes(int to, const void *bytes, size_t size) {
    for (size_t done = 0; done < size; done += PIECE)
        MPI_Send((const char *)bytes + done, piece(size - done), MPI_BYTE, to, 0, MPI_COMM_WORLD);
}

/* MPI would spin while it waits, on a core that process 0 may need for reading and writing. */
static void await_message(int from) {
    const int eager_looks = 2000;
    int arrived = 0;
    for (int looks = 0; !arrived; looks += looks < eager_looks) {
        if (looks == eager_looks)
            nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
        MPI_Iprobe(from, 0, MPI_COMM_WORLD, &arrived, MPI_STATUS_IGNORE);
    }
}

static void receive_bytes(int from, void *bytes, size_t size) {
    for (size_t done = 0; done < size; done += PIECE) {
        await_message(from);
        MPI_Recv((char *)bytes + done, piece(size - done), MPI_BYTE, from, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    }
}

static void sum(double *values, int64_t count) {
    for (size_t done = 0; done < (size_t)count; done += PIECE)
        MPI_Allreduce(MPI_IN_PLACE, values + done, piece((size_t)count - done), MPI_DOUBLE, MPI_SUM,
                      MPI_COMM_WORLD);
}

static void finish(void) {
    MPI_Finalize();
}

MODULE_EXPORT
const transport ranksplit_module = {PROGRAM_VERSION, start, send_bytes, receive_bytes, sum, finish};
