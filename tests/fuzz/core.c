/* libFuzzer target: any bytes as a core file, and so as a process's memory and registers, through
 * the unwinder, the table of waits, the detectors and every format. */
#include <elf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/text.h"
#include "analysis/inspect/inspect.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/fuzz/reports.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int fd = memfd_create("core", MFD_CLOEXEC);
    if (fd < 0 || write(fd, data, size) != (ssize_t)size)
        abort();
    char *path = text_format("/proc/self/fd/%d", fd);
    char *error = NULL;
    struct recording recording = {0};
    struct inspector *inspector = inspector_new(&(struct inspect_options){0});
    if (inspector_add_core(inspector, path, &error) == (error != NULL))
        abort();
    inspector_look(inspector);
    inspector_apply(inspector, &recording);
    inspector_free(inspector);
    if (recording.count)
        write_reports(&recording, false, size % 2);
    recording_free(&recording);
    free(error);
    free(path);
    close(fd);
    return 0;
}

static size_t pick(uint64_t *state, size_t choices)
{
    *state = hash_number(*state, 0);
    return *state % choices;
}

/* The seeds begin with the headers and the threads' registers, which get half of the attention. */
static uint8_t *pick_word(uint64_t *state, uint8_t *data, size_t size)
{
    enum { HEAD = 8192, TRIES = 16 };
    size_t words = (pick(state, 2) && size > HEAD ? HEAD : size) / sizeof(uint32_t) - 1;
    uint8_t *word = data;
    for (int i = 0; i < TRIES; i++) {
        word = data + pick(state, words) * sizeof(uint32_t);
        if (memcmp(word, &(uint32_t){0}, sizeof(uint32_t)) != 0)
            break;
    }
    return word;
}

/* Moving any byte breaks every offset behind it. So this changes words in place, often to the value
 * of another, which makes pointers lead in circles and locks name the wrong owners. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed)
{
    uint64_t state = seed;
    if (size <= sizeof(Elf64_Ehdr) || pick(&state, 64) == 0)
        return LLVMFuzzerMutate(data, size, most);
    for (size_t changes = 1 + pick(&state, 16); changes > 0; changes--) {
        uint8_t *word = pick_word(&state, data, size);
        if (pick(&state, 2))
            memmove(word, pick_word(&state, data, size), sizeof(uint64_t));
        else
            LLVMFuzzerMutate(word, sizeof(uint32_t), sizeof(uint32_t));
    }
    return size;
}
