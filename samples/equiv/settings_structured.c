/* settings_goto.c without its gotos. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LINE_BYTES 256
#define ATTEMPTS 3

enum { OK = 0, NO_FILE = -1, NO_MEMORY = -2, BAD_SYNTAX = -3 };

int store_setting(const char *section, const char *key, const char *value);

int read_settings(const char *path, int *line_number)
{
    FILE *file;
    char *line, *section, *p, *key, *value, *out;
    int attempts = 0;
    int result = OK;

    while (!(file = fopen(path, "r"))) {
        if (errno != EINTR)
            return NO_FILE;
        attempts++;
        if (attempts >= ATTEMPTS)
            return NO_FILE;
    }
    if (!(line = malloc(LINE_BYTES))) {
        fclose(file);
        return NO_MEMORY;
    }
    if (!(section = calloc(LINE_BYTES, 1))) {
        free(line);
        fclose(file);
        return NO_MEMORY;
    }

    *line_number = 0;
    while (result == OK && (p = fgets(line, LINE_BYTES, file))) {
        ++*line_number;
        while (*p == '\t' || *p == ' ')
            p++;
        switch (*p) {
        case '\0':
        case '\n':
        case '#':
        case ';':
            continue;
        case '[':
            out = section;
            for (p++; *p && *p != '\n' && *p != ']'; p++)
                *out++ = *p;
            if (*p == ']')
                *out = '\0';
            else
                result = BAD_SYNTAX;
            continue;
        }

        for (key = p; *p && *p != '='; p++)
            ;
        if (!*p) {
            result = BAD_SYNTAX;
            break;
        }
        out = p;
        p++;
        for (value = p; out > key && out[-1] == ' '; out--)
            ;
        *out = '\0';
        for (out = value; *p && *p != '\n'; p++) {
            int escaped = *p == '\\';
            if (escaped)
                p++;
            if (!*p) {
                result = BAD_SYNTAX;
                break;
            }
            if (escaped && *p == 'n')
                *out++ = '\n';
            else
                *out++ = *p;
        }
        if (result == OK) {
            *out = '\0';
            if (store_setting(section, key, value))
                result = NO_MEMORY;
        }
    }
    free(section);
    free(line);
    fclose(file);
    return result;
}
