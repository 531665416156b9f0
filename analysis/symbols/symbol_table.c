#include "analysis/symbols/symbol_table.h"

#include <gelf.h>
#include <libiberty/demangle.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"

/* Of several names for one thing, the public one: `fopen`, not `_IO_new_fopen`. */
static unsigned merit_of(const GElf_Sym *symbol, const char *name)
{
    return 2U * (name[0] != '_') + (GELF_ST_BIND(symbol->st_info) != STB_LOCAL);
}

static void add_section(struct spans *symbols, Elf *elf, Elf_Scn *section, size_t strings)
{
    Elf_Data *data = elf_getdata(section, NULL);
    GElf_Sym symbol;
    for (int i = 0; data && i < INT_MAX && gelf_getsym(data, i, &symbol); i++) {
        unsigned type = GELF_ST_TYPE(symbol.st_info);
        if ((type != STT_FUNC && type != STT_OBJECT) || symbol.st_shndx == SHN_UNDEF ||
            symbol.st_size == 0)
            continue;
        char *name = elf_strptr(elf, strings, symbol.st_name);
        if (name && *name)
            APPEND(symbols->items, symbols->count) = (struct address_span){
                .start = symbol.st_value,
                .end = symbol.st_value + symbol.st_size,
                .meaning = name,
                .merit = merit_of(&symbol, name),
            };
    }
}

void symbol_table_add(struct spans *symbols, Elf *elf)
{
    for (Elf_Scn *section = NULL; elf && (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        if (gelf_getshdr(section, &header) &&
            (header.sh_type == SHT_SYMTAB || header.sh_type == SHT_DYNSYM))
            add_section(symbols, elf, section, header.sh_link);
    }
}

static size_t length_without_suffix(const char *symbol)
{
    static const char *const suffixes[] = {
        ".cold",       ".constprop.", ".isra.", ".llvm.",
        ".localalias", ".lto_priv.",  ".part.", ".__uniq.",
    };
    size_t length = strcspn(symbol, "@"); /* a version */
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        const char *suffix = strstr(symbol, suffixes[i]);
        if (suffix && suffix > symbol && (size_t)(suffix - symbol) < length)
            length = (size_t)(suffix - symbol);
    }
    /* GCC numbers the static variables of functions, and the number changes with any edit. */
    const char *dot = memrchr(symbol, '.', length);
    if (dot && dot > symbol && dot + 1 + strspn(dot + 1, "0123456789") == symbol + length)
        length = (size_t)(dot - symbol);
    return length;
}

const char *symbol_readable(struct arena *arena, const char *symbol)
{
    const char *name = arena_format(arena, "%.*s", (int)length_without_suffix(symbol), symbol);
    char *demangled = cplus_demangle(name, DMGL_AUTO);
    if (demangled)
        name = arena_format(arena, "%s", demangled);
    free(demangled);
    return name;
}

/* A mark inside brackets belongs to an argument, and not to the function itself. */
const char *closure_name(struct arena *arena, const char *function)
{
    static const char *const marks[][2] = {
        {"::{lambda", "lambda"},      {"::$_", "lambda"},         {"::'lambda", "lambda"},
        {"::{{closure}}", "closure"}, {"::{closure#", "closure"},
    };
    size_t depth = 0;
    for (const char *text = function; text && *text; text++) {
        for (size_t i = 0; depth == 0 && i < COUNT_OF(marks); i++) {
            if (strncmp(text, marks[i][0], strlen(marks[i][0])) != 0)
                continue;
            const char *parameters = text - function > 2 && text[-1] == ')' ? text - 1 : text;
            for (size_t open = parameters < text; open && parameters > function;) {
                parameters--;
                open += *parameters == ')';
                open -= *parameters == '(';
            }
            return arena_format(arena, "%s in %.*s", marks[i][1], (int)(parameters - function),
                                function);
        }
        depth += *text == '<' || *text == '(';
        depth -= depth && (*text == '>' || *text == ')');
    }
    return NULL;
}
