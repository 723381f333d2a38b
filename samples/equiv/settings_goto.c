/* Reads a settings file of "[section]" and "key = value" lines. Written with gotos. */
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
    int status = OK;

retry:
    file = fopen(path, "r");
    if (file != NULL)
        goto opened;
    if (errno != EINTR)
        goto no_file;
    attempts++;
    if (attempts < ATTEMPTS)
        goto retry;
no_file:
    status = NO_FILE;
    goto done;

opened:
    line = malloc(LINE_BYTES);
    if (line == NULL) {
        status = NO_MEMORY;
        goto close_file;
    }
    section = calloc(LINE_BYTES, 1);
    if (section == NULL) {
        status = NO_MEMORY;
        goto free_line;
    }
    *line_number = 0;

next_line:
    p = fgets(line, LINE_BYTES, file);
    if (p == NULL)
        goto free_section;
    ++*line_number;
skip_blanks:
    if (*p == ' ' || *p == '\t') {
        p++;
        goto skip_blanks;
    }
    if (*p == '\0' || *p == '\n' || *p == '#' || *p == ';')
        goto next_line;
    if (*p != '[')
        goto setting;

    out = section;
section_name:
    p++;
    if (*p == '\0' || *p == '\n')
        goto bad_syntax;
    if (*p != ']') {
        *out++ = *p;
        goto section_name;
    }
    *out = '\0';
    goto next_line;

setting:
    key = p;
key_name:
    if (*p == '\0')
        goto bad_syntax;
    if (*p != '=') {
        p++;
        goto key_name;
    }
    out = p;
    p++;
    value = p;
trim_key:
    if (out > key && out[-1] == ' ') {
        out--;
        goto trim_key;
    }
    *out = '\0';
    out = value;
value_text:
    if (*p == '\0' || *p == '\n')
        goto store;
    if (*p != '\\')
        goto copy;
    p++;
    if (*p == '\0')
        goto bad_syntax;
    if (*p == 'n') {
        *out++ = '\n';
        goto advance;
    }
copy:
    *out++ = *p;
advance:
    p++;
    goto value_text;

store:
    *out = '\0';
    if (store_setting(section, key, value) == 0)
        goto next_line;
    status = NO_MEMORY;
    goto free_section;

bad_syntax:
    status = BAD_SYNTAX;
free_section:
    free(section);
free_line:
    free(line);
close_file:
    fclose(file);
done:
    return status;
}
