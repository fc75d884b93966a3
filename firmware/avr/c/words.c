/* Stands for a C library that is linked into Rust firmware, and uses the heap. */

#include <stdlib.h>
#include <string.h>

/* `word`, `count` times over, for the caller to free. avr-libc's own strdup calls malloc. */
char *repeat(const char *word, size_t count)
{
    char *copy = strdup(word);
    char *text = calloc(1, 1);
    while (copy && text && count--) {
        char *longer = realloc(text, strlen(text) + strlen(copy) + 1);
        if (!longer)
            free(text);
        text = longer ? strcat(longer, copy) : NULL;
    }
    free(copy);
    return text;
}
