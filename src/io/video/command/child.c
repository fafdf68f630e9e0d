#include "io/video/command/child.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h> /* pipe2 and environ need _GNU_SOURCE, which the build sets for this file */

enum {
    CHILD_DESCRIPTORS = 4
}; /* input, output, log, extra */

static void close_end(int *descriptor) {
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

/* Returns 0 or an errno. In a process group of its own the child gets no Ctrl-C, after which the
 * run still needs it. If this process dies, the child's pipes close, and it ends too. */
static int spawn(pid_t *id, const char *const *words, const int theirs[CHILD_DESCRIPTORS]) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    int error = posix_spawn_file_actions_init(&actions);
    if (error)
        return error;
    /* Where our own standard descriptors are closed, one of these may lie in another's place. */
    int copies[CHILD_DESCRIPTORS];
    for (int k = 0; k < CHILD_DESCRIPTORS; k++) {
        copies[k] = theirs[k] < 0 ? -1 : fcntl(theirs[k], F_DUPFD_CLOEXEC, CHILD_DESCRIPTORS);
        if (!error && theirs[k] >= 0)
            error =
                copies[k] < 0 ? errno : posix_spawn_file_actions_adddup2(&actions, copies[k], k);
    }
    if (!error && !(error = posix_spawnattr_init(&attributes))) {
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
        error = posix_spawn(id, words[0], &actions, &attributes, (char *const *)words, environ);
        posix_spawnattr_destroy(&attributes);
    }
    for (int k = 0; k < CHILD_DESCRIPTORS; k++)
        close_end(&copies[k]);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

bool child_start(child *self, const char *const *words, failure *why) {
    int input[2] = {-1, -1};
    int output[2] = {-1, -1};
    int log[2] = {-1, -1};
    /* Unlike a pipe, a socket can be written to without the risk of a SIGPIPE. */
    const bool is_wired = (!(self->takes_input || self->feed) ||
                           socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, input) == 0) &&
                          pipe2(output, O_CLOEXEC) == 0 && pipe2(log, O_CLOEXEC) == 0;
    const int theirs[] = {input[0], output[1], log[1], self->extra ? *self->extra : -1};
    const int error = is_wired ? spawn(&self->id, words, theirs) : errno;
    close_end(&input[0]);
    close_end(&output[1]);
    close_end(&log[1]);
    if (error) {
        close_end(&input[1]);
        close_end(&output[0]);
        close_end(&log[0]);
        self->id = 0;
        errno = error;
        return FAIL_SYSTEM(why, "run", words[0]);
    }
    self->input = input[1];
    self->output = output[0];
    self->log = log[0];
    (void)fcntl(self->output, F_SETPIPE_SZ, 1 << 20); /* fewer turns for each frame, if allowed */
    return true;
}

/* A line is "[source @ address] [level] message", with any number of sources. */
const char *error_in_line(const char *line) {
    for (const char *end = NULL; *line == '[' && (end = strstr(line, "] ")); line = end + 2)
        if (strncmp(line, "[error]", 7) == 0 || strncmp(line, "[fatal]", 7) == 0)
            return end + 2;
    return NULL;
}

static void end_line(child *self) {
    self->line[self->line_length] = '\0';
    self->line_length = 0;
    /* What the dynamic linker says has no mark. */
    const bool is_foreign = self->line[0] != '[' && strstr(self->line, "error");
    const char *error = is_foreign ? self->line : error_in_line(self->line);
    if (error && !self->complaint[0])
        snprintf(self->complaint, sizeof self->complaint, "%.*s", (int)sizeof self->complaint - 1,
                 error);
    if (self->read_line)
        self->read_line(self->line, self->context);
}

static void read_log(child *self) {
    char text[4096];
    const ssize_t length = read(self->log, text, sizeof text);
    if (length == 0 || (length < 0 && errno != EINTR))
        close_end(&self->log);
    for (ssize_t i = 0; i < length; i++)
        if (text[i] == '\n')
            end_line(self);
        else if (self->line_length + 1 < sizeof self->line)
            self->line[self->line_length++] = text[i];
}

/* Returns how many bytes the child took; if it reads no more, the input is closed. */
static size_t offer(child *self, const void *bytes, size_t size) {
    const ssize_t taken = send(self->input, bytes, size, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (taken < 0 && errno != EAGAIN && errno != EINTR)
        close_end(&self->input);
    return taken < 0 ? 0 : (size_t)taken;
}

/* Waits a moment for the event, and meanwhile serves the log and the feed. */
static bool await(child *self, int descriptor, short event) {
    pipe_feed *feed = self->input >= 0 ? self->feed : NULL;
    if (feed && feed_is_spent(feed)) {
        close_end(&self->input);
        feed = NULL;
    }
    const bool has_bytes = feed && feed->sent < feed->length;
    struct pollfd watched[] = {{descriptor, event, 0}, {self->log, POLLIN, 0}, {-1, 0, 0}};
    if (feed)
        watched[2] = has_bytes ? (struct pollfd){self->input, POLLOUT, 0}
                               : (struct pollfd){feed->pipe.descriptor, POLLIN, 0};
    const int milliseconds = 50; /* any thread may get the signal that stops the feed */
    (void)poll(watched, sizeof watched / sizeof *watched, milliseconds);
    if (watched[1].revents)
        read_log(self);
    if (has_bytes && watched[2].revents)
        feed->sent += offer(self, feed->held.bytes + feed->sent, feed->length - feed->sent);
    else if (feed && !has_bytes && (watched[2].revents || (feed->pipe.stop && *feed->pipe.stop)))
        feed_refill(feed);
    return watched[0].revents != 0;
}

size_t child_read(child *self, void *bytes, size_t size) {
    size_t done = 0;
    while (done < size && self->output >= 0) {
        if (!await(self, self->output, POLLIN))
            continue;
        const ssize_t given = read(self->output, (char *)bytes + done, size - done);
        if (given == 0 || (given < 0 && errno != EINTR))
            close_end(&self->output);
        done += given > 0 ? (size_t)given : 0;
    }
    return done;
}

bool child_run(child *self, const char *const *words, buffer *text, failure *why) {
    const size_t step = 1 << 16;
    bool ok = child_start(self, words, why);
    for (size_t length = 0; ok && self->output >= 0;) {
        ok = buffer_reserve(text, length + step + 1, 1) || FAIL_MEMORY(why);
        if (ok) {
            length += child_read(self, text->bytes + length, step);
            text->bytes[length] = '\0';
        }
    }
    if (ok)
        (void)child_finish(self); /* the caller judges by the text */
    child_close(self);
    return ok;
}

bool child_write(child *self, const void *bytes, size_t size) {
    for (size_t done = 0; done < size && self->input >= 0;)
        if (await(self, self->input, POLLOUT))
            done += offer(self, (const char *)bytes + done, size - done);
    return self->input >= 0;
}

/* Returns its status. That is 0 too where SIGCHLD is ignored, and the system keeps none. */
static int reap(child *self) {
    close_end(&self->input);
    close_end(&self->output);
    close_end(&self->log);
    int status = 0;
    while (waitpid(self->id, &status, 0) < 0 && errno == EINTR)
        continue;
    self->id = 0;
    return status;
}

bool child_finish(child *self) {
    if (!self->id)
        return false;
    close_end(&self->input);
    close_end(&self->output);
    while (self->log >= 0)
        read_log(self);
    const int status = reap(self);
    const int after_caught_signal = 255; /* ffmpeg's own code */
    self->was_ended = WIFSIGNALED(status) || WEXITSTATUS(status) == after_caught_signal;
    if (self->was_ended)
        snprintf(self->complaint, sizeof self->complaint, "a signal has ended FFmpeg (%s)",
                 WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "Terminated");
    else if (status != 0 && !self->complaint[0])
        snprintf(self->complaint, sizeof self->complaint, "FFmpeg has ended with status %d",
                 WEXITSTATUS(status));
    return status == 0;
}

void child_close(child *self) {
    if (!self->id)
        return;
    kill(-self->id, SIGKILL); /* its group, as it may be a script around the real program */
    (void)reap(self);
}
