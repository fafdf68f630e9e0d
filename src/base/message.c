#include "src/base/message.h"

#include <stdarg.h>
#include <stdio.h>

void rs_say(ranksplit_message *message, const char *format, ...) {
    if (message == NULL) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message->text, sizeof message->text, format, arguments);
    va_end(arguments);
}
