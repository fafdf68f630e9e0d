/* A running ffmpeg or ffprobe. Whatever call waits for it also feeds it and reads its log, so that
 * no full pipe can stall the two. */
#ifndef RANKSPLIT_IO_VIDEO_COMMAND_CHILD_H
#define RANKSPLIT_IO_VIDEO_COMMAND_CHILD_H

#include "io/failure.h"
#include "io/video/command/feed.h"

/* Where the child finds the descriptor `extra`, in FFmpeg's words. */
#define CHILD_EXTRA_URL "pipe:3"

typedef void (*log_reader)(const char *line, void *context);

/* Set the fields that you need among the first five, and the rest to zero. */
typedef struct child {
    bool takes_input; /* from child_write; with neither this nor a feed it shares ours */
    pipe_feed *feed;
    const int *extra;
    log_reader read_line; /* gets each line of the log */
    void *context;

    pid_t id; /* 0 if none runs */
    int input;
    int output;
    int log;
    bool was_ended;      /* by a signal, once it has finished */
    char complaint[256]; /* the first error in the log, or empty */
    char line[1024];
    size_t line_length;
} child;

/* words begins with the program's path, and ends with NULL. Asked for the log level CHILD_LOG,
 * FFmpeg marks its errors. Close the child even if this fails. */
#define CHILD_LOG "-hide_banner", "-loglevel", "repeat+level+warning"
bool child_start(child *self, const char *const *words, failure *why);

/* Returns less than size only at the end of its output. */
size_t child_read(child *self, void *bytes, size_t size);

/* Runs a child to its end, and closes it. text receives its output and a zero byte. */
bool child_run(child *self, const char *const *words, buffer *text, failure *why);

/* False if it reads no more. */
bool child_write(child *self, const void *bytes, size_t size);

/* Ends its input and waits for it. False if it has failed; then there is a complaint. */
bool child_finish(child *self);

/* Kills it, if it still runs. */
void child_close(child *self);

/* The message of a line that is marked as an error, or NULL. */
const char *error_in_line(const char *line);

#endif
