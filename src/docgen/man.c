#include "docgen/docgen.h"

#include <stdio.h>

/* Escapes what roff would act on or set in another glyph, so that flags can be copied. */
static void print_escaped(const char *text) {
    static const char *const escapes[128] = {
        ['\\'] = "\\e",  ['-'] = "\\-",   ['\''] = "\\(aq",     ['`'] = "\\(ga",
        ['^'] = "\\(ha", ['~'] = "\\(ti", ['\n'] = "\n.PP\n\\&"};
    for (; *text; text++) {
        const unsigned char letter = (unsigned char)*text;
        if (letter < 128 && escapes[letter])
            fputs(escapes[letter], stdout);
        else
            putchar(letter);
    }
}

/* before and after are roff. Prints nothing if there is no text. */
static void print_between(const char *before, const char *text, const char *after) {
    if (!text || !*text)
        return;
    fputs(before, stdout);
    print_escaped(text);
    fputs(after, stdout);
}

static void print_call(const command *self, const char *arguments) {
    print_between("\\fBranksplit ", self->name, "\\fR");
    print_between(" ", arguments, "");
    putchar('\n');
}

static void print_option(const option *entry) {
    char choices[256];
    option_list_choices(entry, choices, sizeof choices);
    print_between(".SS ", entry->heading, "\n");
    puts(".TP");
    print_between("\\fB", entry->short_name, "\\fR, ");
    print_between("\\fB", entry->name, "\\fR");
    print_between(" \\fI", entry->value_name, "\\fR");
    print_between("\n\\&", entry->help, "");
    print_between(": ", choices, "");
    print_between(" [", entry->default_text, "]");
    putchar('\n');
}

static void print_command(const command *self) {
    print_between(".SH COMMAND: ", self->name, "\n");
    print_call(self, self->usage);
    print_between(".PP\n\\&", self->description, "\n");
    for (const option *entry = self->options; entry->name; entry++)
        print_option(entry);
    puts(".SS Examples");
    for (const example *entry = self->examples; entry->arguments; entry++) {
        puts(".TP");
        print_call(self, entry->arguments);
        print_between("\\&", entry->purpose, "\n");
    }
}

void print_man_page(const command *const *commands) {
    puts(".TH RANKSPLIT 1 \"\" \"ranksplit " PROGRAM_VERSION "\" \"User Commands\"\n"
         ".nh\n.ad l\n"
         ".SH NAME\n"
         "ranksplit \\- robust PCA: split a video or a matrix into low-rank, sparse and noise "
         "parts\n"
         ".SH SYNOPSIS");
    for (const command *const *entry = commands; *entry; entry++) {
        print_call(*entry, (*entry)->usage);
        puts(".br");
    }
    puts("\\fBranksplit\\fR [COMMAND] \\fB\\-h\\fR | \\fB\\-\\-help\\fR | \\fB\\-\\-version\\fR\n"
         ".SH DESCRIPTION\n"
         "A flag's value follows a space or =. Flags cannot be abbreviated, and \\-\\- ends them.\n"
         "Progress and messages go to standard error. The commands are:");
    for (const command *const *entry = commands; *entry; entry++) {
        print_between(".TP 12\n.B ", (*entry)->name, "\n");
        print_between("\\&", (*entry)->summary, "\n");
    }
    for (const command *const *entry = commands; *entry; entry++)
        print_command(*entry);
    printf(".SH EXIT STATUS\n"
           ".IP %d\ndone\n"
           ".IP %d\nfailed\n"
           ".IP %d\nwrong usage\n"
           ".IP %d\nresults written but not converged\n"
           ".IP %d\ninterrupted\n"
           ".SH SEE ALSO\n"
           "The manual in \\fIshare/doc/ranksplit\\fR, under the prefix of the installation.\n",
           STATUS_DONE, STATUS_FAILED, STATUS_USAGE, STATUS_NOT_CONVERGED, STATUS_INTERRUPTED);
}
