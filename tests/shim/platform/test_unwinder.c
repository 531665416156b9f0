/* The frame rules agree with libunwind's, and a damaged table is never read beyond its object. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dlfcn.h>
#include <libunwind.h>
#include <string.h>
#include <sys/mman.h>

#include "shim/platform/processor.h"
#include "shim/platform/unwinder.h"

int UNW_OBJ(dwarf_search_unwind_table)(unw_addr_space_t space, unw_word_t instruction,
                                       unw_dyn_info_t *table, unw_proc_info_t *info,
                                       int need_unwind_info, void *context);

/* Both step through an imaginary thread, whose stack lies where no object does. */
static const uintptr_t imaginary_sp = 0x10000000, imaginary_fp = 0x20000000,
                       imaginary_end = 0x100000000;

struct registers {
    uintptr_t sp, fp, return_address;
};

static struct loaded_object object;
static uintptr_t instruction;

static uintptr_t imaginary_word(uintptr_t address)
{
    return (address * 24 + 0x40000000) % imaginary_end;
}

/* Any error but UNW_ENOINFO, which would make libunwind guess. */
static int find_procedure(unw_addr_space_t space, unw_word_t address, unw_proc_info_t *info,
                          int need_unwind_info, void *context)
{
    const uint32_t *index = object.frame_index;
    unw_dyn_info_t table = {
        .start_ip = object.start,
        .end_ip = object.end,
        .format = UNW_INFO_FORMAT_REMOTE_TABLE,
        .u.rti = {.segbase = (uintptr_t)index,
                  .table_len = index[2],
                  .table_data = (uintptr_t)&index[3]},
    };
    int result =
        UNW_OBJ(dwarf_search_unwind_table)(space, address, &table, info, need_unwind_info, context);
    return result < 0 ? -UNW_EINVAL : 0;
}

static void put_procedure(unw_addr_space_t space, unw_proc_info_t *info, void *context)
{
    (void)space, (void)info, (void)context;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libunwind fixes the signature */
static int find_dynamic_code(unw_addr_space_t space, unw_word_t *list, void *context)
{
    (void)space, (void)list, (void)context;
    return -UNW_ENOINFO;
}

static int read_memory(unw_addr_space_t space, unw_word_t address, unw_word_t *value, int write,
                       void *context)
{
    (void)space, (void)write, (void)context;
    if (address >= object.start && address < object.end)
        memcpy(value, (const void *)address, sizeof *value);
    else
        *value = imaginary_word(address);
    return 0;
}

static int read_register(unw_addr_space_t space, unw_regnum_t name, unw_word_t *value, int write,
                         void *context)
{
    (void)space, (void)write, (void)context;
    if (name == DWARF_SP)
        *value = imaginary_sp;
    else if (name == DWARF_FP)
        *value = imaginary_fp;
    else
        *value = instruction;
    return 0;
}

static bool step_by_libunwind(unw_addr_space_t space, struct registers *caller)
{
    unw_cursor_t cursor;
    return unw_init_remote(&cursor, space, NULL) == 0 && unw_step(&cursor) > 0 &&
           unw_get_reg(&cursor, UNW_REG_SP, &caller->sp) == 0 &&
           unw_get_reg(&cursor, DWARF_FP, &caller->fp) == 0 &&
           unw_get_reg(&cursor, UNW_REG_IP, &caller->return_address) == 0;
}

static struct registers step_by_rule(const struct frame_rule *rule)
{
    uintptr_t bases[BASE_LINK + 1] = {[BASE_SP] = imaginary_sp, [BASE_FP] = imaginary_fp};
    uintptr_t sp = bases[rule->sp_base] + rule->sp_offset;
    bases[BASE_CALLER] = rule->sp_is_loaded ? imaginary_word(sp) : sp;
    return (struct registers){
        bases[BASE_CALLER],
        rule->fp_base == BASE_SAME ? imaginary_fp
                                   : imaginary_word(bases[rule->fp_base] + rule->fp_offset),
        imaginary_word(bases[rule->return_base] + rule->return_offset),
    };
}

static void compare_library(const char *name, const char *function)
{
    enum { STRIDE = 76 };
    unw_accessors_t accessors = {.find_proc_info = find_procedure,
                                 .put_unwind_info = put_procedure,
                                 .get_dyn_info_list_addr = find_dynamic_code,
                                 .access_mem = read_memory,
                                 .access_reg = read_register};
    unw_addr_space_t space = unw_create_addr_space(&accessors, 0);
    void *library = dlopen(name, RTLD_NOW);
    assert_non_null(library);
    assert_true(loaded_object_at((uintptr_t)dlsym(library, function), &object));

    unsigned compared = 0, missed = 0;
    for (instruction = object.start; instruction < (uintptr_t)object.frame_index;
         instruction += STRIDE) {
        struct frame_rule rule = frame_rule_at(instruction, &object);
        struct registers expected;
        if (rule.has_no_table || rule.return_base == BASE_LINK ||
            !step_by_libunwind(space, &expected))
            continue;
        if (rule.sp_base == BASE_NONE || rule.fp_base == BASE_NONE) {
            missed++;
            continue;
        }
        struct registers found = step_by_rule(&rule);
        if (memcmp(&found, &expected, sizeof found) != 0)
            fail_msg("the rules differ at %s+%#lx", name, instruction - object.start);
        compared++;
    }
    assert_true(compared > 5000);
    assert_true(missed < compared / 25); /* mostly the stubs of the procedure linkage table */
    unw_destroy_addr_space(space);
}

static void rules_agree_with_libunwind(void **state)
{
    (void)state;
    compare_library("libc.so.6", "qsort");
    compare_library("libstdc++.so.6", "__cxa_throw");
}

static int find_segment_end(struct dl_phdr_info *info, size_t size, void *address)
{
    (void)size;
    uintptr_t *inside = address;
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        uintptr_t start = info->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_LOAD && *inside - start < segment->p_memsz) {
            *inside = start + segment->p_memsz;
            return 1;
        }
    }
    return 0;
}

static uint64_t next_random(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return state >> 33;
}

/* This program's own tables are copied between unreadable pages, and damaged there. */
static void damaged_tables_are_read_within_bounds(void **state)
{
    (void)state;
    enum { ROUNDS = 4000, GUARD_BYTES = 16 * MOST_PAGE_BYTES };
    assert_true(loaded_object_at((uintptr_t)next_random, &object));
    uintptr_t tables = (uintptr_t)object.frame_index, end = tables;
    assert_true(dl_iterate_phdr(find_segment_end, &end));
    size_t size = (end - tables + 7) & ~(size_t)7;
    size_t room = (size / page_bytes() + 1) * page_bytes();
    uint8_t *area =
        mmap(NULL, room + 2 * GUARD_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_int_equal(mprotect(area + GUARD_BYTES, room, PROT_READ | PROT_WRITE), 0);

    unsigned found = 0, lost = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        uint8_t *copy = area + GUARD_BYTES + (round % 2 ? room - size : 0);
        memcpy(copy, object.frame_index, size);
        for (unsigned damage = 0; damage < round % 64; damage++)
            copy[next_random() % size] = (uint8_t)next_random();
        struct loaded_object damaged = {NULL, (uintptr_t)copy, (uintptr_t)copy + size, copy};
        for (unsigned i = 0; i < 32; i++) {
            uintptr_t code = object.start + next_random() % (tables - object.start);
            bool had_rule = frame_rule_at(code, &object).sp_base != BASE_NONE;
            bool has_rule =
                frame_rule_at(code - tables + damaged.start, &damaged).sp_base != BASE_NONE;
            found += has_rule;
            lost += had_rule && !has_rule;
        }
    }
    assert_true(found > ROUNDS && lost > ROUNDS / 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rules_agree_with_libunwind),
        cmocka_unit_test(damaged_tables_are_read_within_bounds),
    };
    return loaded_objects_start(true) ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
