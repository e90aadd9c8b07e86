// Building text without a C library. Each function writes at `end`, adds a NUL, and returns the new end.
#pragma once

static inline char *append(char *end, const char *text) {
    while ((*end = *text++))
        end++;
    return end;
}

// For numbers below 100.
static inline char *append_number(char *end, unsigned number) {
    const char digits[] = {(char)('0' + number / 10), (char)('0' + number % 10), '\0'};
    return append(end, digits + (number < 10));
}
