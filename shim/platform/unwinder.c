/* Runs DWARF's call frame instructions (DWARF 5, section 6.4) for three values only: the caller's
 * stack pointer, which DWARF calls the CFA, the return address and the frame pointer. */
#include "shim/platform/unwinder.h"

#include "shim/platform/eh_frame.h"
#include "shim/platform/syscall.h"

/* DW_CFA_*. The first three hold an operand in their low bits. */
enum {
    OPERAND_MASK = 0x3f,
    ADVANCE_LOC = 0x40,
    OFFSET = 0x80,
    RESTORE = 0xc0,
    NOP = 0x00,
    ADVANCE_LOC1 = 0x02,
    ADVANCE_LOC2 = 0x03,
    ADVANCE_LOC4 = 0x04,
    OFFSET_EXTENDED = 0x05,
    RESTORE_EXTENDED = 0x06,
    UNDEFINED = 0x07,
    SAME_VALUE = 0x08,
    REGISTER = 0x09,
    REMEMBER_STATE = 0x0a,
    RESTORE_STATE = 0x0b,
    DEF_CFA = 0x0c,
    DEF_CFA_REGISTER = 0x0d,
    DEF_CFA_OFFSET = 0x0e,
    DEF_CFA_EXPRESSION = 0x0f,
    EXPRESSION = 0x10,
    OFFSET_EXTENDED_SF = 0x11,
    DEF_CFA_SF = 0x12,
    DEF_CFA_OFFSET_SF = 0x13,
    VAL_OFFSET = 0x14,
    VAL_OFFSET_SF = 0x15,
    VAL_EXPRESSION = 0x16,
    AARCH64_NEGATE_RA_STATE = 0x2d,
    GNU_ARGS_SIZE = 0x2e,
};

enum { OP_DEREF = 0x06, OP_BREG0 = 0x70 }; /* DW_OP_* */
enum { MOST_REMEMBERED = 4 };

/* A base plus an offset. */
struct location {
    int32_t offset;
    uint8_t base; /* enum frame_base */
    bool is_loaded;
};

/* A row of the unwind table. */
struct row {
    struct location cfa, return_address, fp;
};

struct interpreter {
    struct frame_description description;
    uintptr_t address; /* where `row` starts to apply */
    struct row row, initial, remembered[MOST_REMEMBERED];
    unsigned depth;
};

static const struct location unknown = {.base = BASE_NONE}, unchanged = {.base = BASE_SAME};

static struct location at(enum frame_base base, uint64_t offset)
{
    if ((int64_t)offset != (int32_t)offset)
        return unknown;
    return (struct location){.offset = (int32_t)offset, .base = (uint8_t)base};
}

static enum frame_base base_of(uint64_t name)
{
    if (name == DWARF_SP)
        return BASE_SP;
    return name == DWARF_FP ? BASE_FP : BASE_NONE;
}

/* Understands a register plus an offset, perhaps loaded from, which is what realigned frames and
 * signal frames use. */
static struct location read_expression(struct bytes *code)
{
    struct bytes expression = bytes_take(code, bytes_uleb128(code));
    enum frame_base base = base_of(bytes_fixed(&expression, 1) - OP_BREG0);
    struct location location = at(base, (uint64_t)bytes_sleb128(&expression));
    location.is_loaded = expression.at < expression.end;
    if (location.is_loaded && bytes_fixed(&expression, 1) != OP_DEREF)
        return unknown;
    return expression.failed || expression.at < expression.end ? unknown : location;
}

static uint64_t read_factored(const struct interpreter *self, struct bytes *code, bool is_signed)
{
    uint64_t factor = is_signed ? (uint64_t)bytes_sleb128(code) : bytes_uleb128(code);
    return factor * (uint64_t)self->description.data_alignment;
}

/* Carries out an instruction that says where the register `name` is saved. */
static void define_register(struct interpreter *self, uint64_t operation, uint64_t name,
                            struct bytes *code)
{
    struct location location = unknown;
    if (operation == OFFSET_EXTENDED || operation == OFFSET_EXTENDED_SF)
        location = at(BASE_CALLER, read_factored(self, code, operation == OFFSET_EXTENDED_SF));
    else if (operation == RESTORE_EXTENDED)
        location = name == DWARF_FP ? self->initial.fp : self->initial.return_address;
    else if (operation == SAME_VALUE)
        location = unchanged;
    else if (operation == EXPRESSION)
        location = read_expression(code);
    else if (operation == VAL_EXPRESSION)
        read_expression(code);
    else if (operation != UNDEFINED)
        bytes_uleb128(code);

    if (name == DWARF_FP)
        self->row.fp = location.is_loaded ? unknown : location;
    else if (name == self->description.return_register)
        self->row.return_address = location.is_loaded ? unknown : location;
}

static void define_cfa(struct interpreter *self, uint64_t operation, struct bytes *code)
{
    struct location *cfa = &self->row.cfa;
    enum frame_base base = cfa->base;
    uint64_t offset = (uint64_t)cfa->offset;
    if (operation == DEF_CFA || operation == DEF_CFA_SF || operation == DEF_CFA_REGISTER)
        base = base_of(bytes_uleb128(code));
    if (operation == DEF_CFA || operation == DEF_CFA_OFFSET)
        offset = bytes_uleb128(code);
    if (operation == DEF_CFA_SF || operation == DEF_CFA_OFFSET_SF)
        offset = read_factored(self, code, true);
    *cfa = at(base, offset);
}

/* False for an instruction that cannot be carried out. */
static bool execute(struct interpreter *self, struct bytes *code)
{
    uint64_t operation = bytes_fixed(code, 1);
    uint64_t operand = operation & OPERAND_MASK;
    switch (operation > OPERAND_MASK ? operation - operand : operation) {
    case ADVANCE_LOC1:
    case ADVANCE_LOC2:
    case ADVANCE_LOC4:
        operand = bytes_fixed(code, (size_t)1 << (operation - ADVANCE_LOC1));
        __attribute__((fallthrough));
    case ADVANCE_LOC:
        self->address += operand * self->description.code_alignment;
        return true;
    case OFFSET:
        define_register(self, OFFSET_EXTENDED, operand, code);
        return true;
    case RESTORE:
        define_register(self, RESTORE_EXTENDED, operand, code);
        return true;
    case OFFSET_EXTENDED:
    case OFFSET_EXTENDED_SF:
    case RESTORE_EXTENDED:
    case UNDEFINED:
    case SAME_VALUE:
    case REGISTER:
    case EXPRESSION:
    case VAL_OFFSET:
    case VAL_OFFSET_SF:
    case VAL_EXPRESSION:
        define_register(self, operation, bytes_uleb128(code), code);
        return true;
    case DEF_CFA:
    case DEF_CFA_SF:
    case DEF_CFA_REGISTER:
    case DEF_CFA_OFFSET:
    case DEF_CFA_OFFSET_SF:
        define_cfa(self, operation, code);
        return true;
    case DEF_CFA_EXPRESSION:
        self->row.cfa = read_expression(code);
        return true;
    case REMEMBER_STATE:
        if (self->depth == MOST_REMEMBERED)
            return false;
        self->remembered[self->depth++] = self->row;
        return true;
    case RESTORE_STATE:
        if (self->depth == 0)
            return false;
        self->row = self->remembered[--self->depth];
        return true;
    case GNU_ARGS_SIZE:
        bytes_uleb128(code);
        return true;
    case AARCH64_NEGATE_RA_STATE: /* code_address() serves signed and unsigned addresses alike */
    case NOP:
        return true;
    default:
        return false;
    }
}

static bool run_until(struct interpreter *self, struct bytes *code, uintptr_t instruction)
{
    while (code->at < code->end && self->address <= instruction)
        if (!execute(self, code))
            return false;
    return !code->failed;
}

static struct frame_rule rule_of(const struct row *row, bool is_signal_frame)
{
    uint8_t return_base = row->return_address.base;
    if (return_base == BASE_SAME)
        return_base = HAS_LINK_REGISTER ? BASE_LINK : BASE_NONE;
    if (return_base == BASE_NONE || row->cfa.base == BASE_NONE)
        return (struct frame_rule){0};
    return (struct frame_rule){
        .sp_base = row->cfa.base,
        .sp_offset = row->cfa.offset,
        .sp_is_loaded = row->cfa.is_loaded,
        .return_base = return_base,
        .return_offset = row->return_address.offset,
        .fp_base = row->fp.base,
        .fp_offset = row->fp.offset,
        .is_signal_frame = is_signal_frame,
    };
}

/* The kernel's own return from a handler has no table, or one that omits the program counter. */
static bool returns_from_signal(uintptr_t code)
{
    return KERNEL_RETURNS_FROM_SIGNAL && memory_is_readable(code) &&
           is_signal_return((const void *)code);
}

struct frame_rule frame_rule_at(uintptr_t instruction, const struct loaded_object *object)
{
    static const struct row kernel_signal_frame = {
        .cfa = {SIGNAL_SP_OFFSET, BASE_SP, .is_loaded = true},
        .return_address = {SIGNAL_PC_OFFSET, BASE_SP},
        .fp = {SIGNAL_FP_OFFSET, BASE_SP},
    };
    struct interpreter self = {.row = {unknown, unchanged, unchanged}};
    struct frame_description *description = &self.description;
    bool has_table = object && frame_description_find(object, instruction, description);
    if ((!has_table || description->is_signal_frame) && returns_from_signal(instruction + 1))
        return rule_of(&kernel_signal_frame, true);
    if (!has_table)
        return (struct frame_rule){.has_no_table = true};

    self.address = description->start;
    bool understood = run_until(&self, &description->initial_instructions, instruction);
    self.initial = self.row;
    if (!understood || !run_until(&self, &description->instructions, instruction))
        return (struct frame_rule){0};
    return rule_of(&self.row, description->is_signal_frame);
}
