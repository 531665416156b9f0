#include "analysis/symbols/die.h"

#include <string.h>

#include "analysis/base/text.h"

const char *die_text(Dwarf_Die *die, unsigned attribute)
{
    Dwarf_Attribute value;
    return dwarf_formstring(dwarf_attr_integrate(die, attribute, &value));
}

bool die_number(Dwarf_Die *die, unsigned attribute, Dwarf_Word *number)
{
    Dwarf_Attribute value;
    return dwarf_formudata(dwarf_attr_integrate(die, attribute, &value), number) == 0;
}

bool die_follow(Dwarf_Die *die, unsigned attribute, Dwarf_Die *target)
{
    Dwarf_Attribute value;
    return dwarf_formref_die(dwarf_attr_integrate(die, attribute, &value), target) != NULL;
}

static Dwarf_Die declaration_of(Dwarf_Die die)
{
    for (size_t i = 0; i < MOST_NESTING; i++)
        if (!die_follow(&die, DW_AT_specification, &die) &&
            !die_follow(&die, DW_AT_abstract_origin, &die))
            break;
    return die;
}

/* An entry has no link to its parent, but lies between its parent and that one's next sibling. */
size_t die_ancestors(Dwarf_Die *die, Dwarf_Die ancestors[MOST_NESTING])
{
    Dwarf_Die declaration = declaration_of(*die), parent, child;
    Dwarf_Off target = dwarf_dieoffset(&declaration);
    size_t count = 0;
    if (!dwarf_diecu(&declaration, &parent, NULL, NULL))
        return 0;
    while (count < MOST_NESTING) {
        Dwarf_Die around = {0};
        FOR_EACH_CHILD (child, &parent) {
            if (dwarf_dieoffset(&child) > target)
                break;
            around = child;
        }
        if (!around.addr || dwarf_dieoffset(&around) == target)
            break;
        parent = ancestors[count++] = around;
    }
    return count;
}

const char *die_qualify(struct arena *arena, Dwarf_Die *die, const char *name)
{
    Dwarf_Die ancestors[MOST_NESTING];
    name = arena_format(arena, "%.*s", (int)strcspn(name, "<"), name);
    for (size_t i = die_ancestors(die, ancestors); i-- > 0;) {
        int tag = dwarf_tag(&ancestors[i]);
        const char *scope = die_text(&ancestors[i], DW_AT_name);
        if (tag == DW_TAG_subprogram || tag == DW_TAG_lexical_block)
            break;
        if (scope)
            name = arena_format(arena, "%.*s::%s", (int)strcspn(scope, "<"), scope, name);
    }
    return name;
}
