#include "src/stream/words.h"

#include <stdio.h>
#include <string.h>

rs_phrase rs_setting(const rs_request *request, const char *flag) {
    const bool as_flag = request->given.names_flags;
    rs_phrase name;
    (void)snprintf(name.text, sizeof name.text, "%s", as_flag ? flag : flag + strlen("--"));
    for (char *dash = name.text; !as_flag && (dash = strchr(dash, '-')) != NULL;) {
        *dash = '_';
    }
    return name;
}

static rs_phrase quoted(const char *name) {
    rs_phrase phrase;
    /* A path's end tells more than its start. */
    const size_t most = sizeof phrase.text - sizeof "'...'";
    const size_t length = strlen(name);
    (void)snprintf(phrase.text, sizeof phrase.text, "'%s%s'", length > most ? "..." : "",
                   name + (length > most ? length - most : 0));
    return phrase;
}

rs_phrase rs_choice(const rs_request *request, const char *flag, const char *choice) {
    rs_phrase phrase;
    (void)snprintf(phrase.text, sizeof phrase.text,
                   request->given.names_flags ? "%.60s %s" : "%.60s=\"%s\"",
                   rs_setting(request, flag).text, choice);
    return phrase;
}

rs_phrase rs_input_name(const rs_request *request) {
    const char *name = request->given.input_name;
    return name != NULL ? quoted(name) : (rs_phrase){"the data"};
}

static rs_phrase name_or_number(const char *name, int64_t index) {
    if (name != NULL && name[0] != '\0') {
        return quoted(name);
    }
    rs_phrase number;
    (void)snprintf(number.text, sizeof number.text, "%lld", (long long)index + 1);
    return number;
}

rs_phrase rs_row_name(const rs_request *request, int64_t row) {
    const ranksplit_stream_settings *s = &request->given;
    const bool has_names = !request->is_frames && s->row_name != NULL;
    return name_or_number(has_names ? s->row_name(row, s->context) : NULL, row);
}

rs_phrase rs_column_name(const rs_request *request, int64_t column) {
    const char *const *names = request->is_frames ? NULL : request->given.column_names;
    return name_or_number(names != NULL ? names[column] : NULL, column);
}
