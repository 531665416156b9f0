#include "shim/platform/eh_frame.h"

/* How a pointer is stored: a format in the low bits, and what it is relative to in the high. */
enum {
    FORMAT_MASK = 0x0f,
    FORMAT_NATIVE = 0x00,
    FORMAT_ULEB128 = 0x01,
    FORMAT_UNSIGNED_2 = 0x02,
    FORMAT_UNSIGNED_4 = 0x03,
    FORMAT_UNSIGNED_8 = 0x04,
    FORMAT_SLEB128 = 0x09,
    FORMAT_SIGNED_2 = 0x0a,
    FORMAT_SIGNED_4 = 0x0b,
    FORMAT_SIGNED_8 = 0x0c,
    RELATIVE_MASK = 0x70,
    RELATIVE_TO_ITSELF = 0x10,
    RELATIVE_TO_INDEX = 0x30,
};

struct bytes bytes_take(struct bytes *bytes, uint64_t size)
{
    bytes->failed |= size > (size_t)(bytes->end - bytes->at);
    const uint8_t *start = bytes->failed ? bytes->end : bytes->at;
    bytes->at = bytes->failed ? bytes->end : start + size;
    return (struct bytes){start, bytes->at, bytes->failed};
}

uint64_t bytes_fixed(struct bytes *bytes, size_t size)
{
    struct bytes number = bytes_take(bytes, size);
    uint64_t value = 0;
    while (number.end > number.at)
        value = value << 8 | *--number.end;
    return value;
}

static uint64_t leb128(struct bytes *bytes, bool is_signed)
{
    enum { MORE = 0x80, SIGN = 0x40 };
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint64_t byte = bytes_fixed(bytes, 1);
        value |= (byte & (MORE - 1)) << shift;
        if (!(byte & MORE))
            return is_signed && byte & SIGN ? value | UINT64_MAX << 7 << shift : value;
    }
    bytes->failed = true;
    return 0;
}

uint64_t bytes_uleb128(struct bytes *bytes)
{
    return leb128(bytes, false);
}

int64_t bytes_sleb128(struct bytes *bytes)
{
    return (int64_t)leb128(bytes, true);
}

static uint64_t read_formatted(struct bytes *bytes, uint64_t encoding)
{
    switch (encoding & FORMAT_MASK) {
    case FORMAT_ULEB128:
        return bytes_uleb128(bytes);
    case FORMAT_SLEB128:
        return (uint64_t)bytes_sleb128(bytes);
    case FORMAT_UNSIGNED_2:
        return bytes_fixed(bytes, 2);
    case FORMAT_SIGNED_2:
        return (uint64_t)(int16_t)bytes_fixed(bytes, 2);
    case FORMAT_UNSIGNED_4:
        return bytes_fixed(bytes, 4);
    case FORMAT_SIGNED_4:
        return (uint64_t)(int32_t)bytes_fixed(bytes, 4);
    case FORMAT_NATIVE:
    case FORMAT_UNSIGNED_8:
    case FORMAT_SIGNED_8:
        return bytes_fixed(bytes, 8);
    default:
        bytes->failed = true;
        return 0;
    }
}

static uintptr_t read_code_address(struct bytes *bytes, uint64_t encoding)
{
    uint64_t relative = encoding & RELATIVE_MASK;
    uintptr_t base = relative == RELATIVE_TO_ITSELF ? (uintptr_t)bytes->at : 0;
    bytes->failed |= relative && !base;
    return base + read_formatted(bytes, encoding);
}

static struct bytes object_from(const struct loaded_object *object, uintptr_t address)
{
    if (address < object->start || address >= object->end)
        return (struct bytes){(const uint8_t *)object->end, (const uint8_t *)object->end, true};
    return (struct bytes){(const uint8_t *)address, (const uint8_t *)object->end, false};
}

/* The contents of the CIE or FDE at `address`, which starts with its length. */
static struct bytes entry_at(const struct loaded_object *object, uintptr_t address)
{
    struct bytes rest = object_from(object, address);
    uint64_t length = bytes_fixed(&rest, 4);
    return bytes_take(&rest, length);
}

/* The address of the last FDE that starts at or before `instruction`, or 0. */
static uintptr_t search_index(const struct loaded_object *object, uintptr_t instruction)
{
    uintptr_t base = (uintptr_t)object->frame_index;
    struct bytes index = object_from(object, base);
    uint64_t version = bytes_fixed(&index, 1);
    uint64_t section_encoding = bytes_fixed(&index, 1);
    uint64_t count_encoding = bytes_fixed(&index, 1);
    uint64_t table_encoding = bytes_fixed(&index, 1);
    read_formatted(&index, section_encoding);
    uint32_t count = (uint32_t)read_formatted(&index, count_encoding);
    const struct row {
        int32_t code, entry;
    } *rows = (const void *)bytes_take(&index, count * sizeof *rows).at;
    if (index.failed || version != 1 || table_encoding != (RELATIVE_TO_INDEX | FORMAT_SIGNED_4))
        return 0;

    uint32_t low = 0;
    for (uint32_t high = count; low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (base + rows[middle].code <= instruction)
            low = middle + 1;
        else
            high = middle;
    }
    return low ? base + rows[low - 1].entry : 0;
}

/* What a CIE says about the layout of its FDEs. */
struct entry_layout {
    uint64_t address_encoding;
    bool has_augmentation;
};

/* Each letter of the augmentation string stands for one item of `data`. */
static bool read_augmentation(const uint8_t *letters, struct bytes data,
                              struct entry_layout *layout, struct frame_description *description)
{
    for (; *letters; letters++)
        if (*letters == 'R')
            layout->address_encoding = bytes_fixed(&data, 1);
        else if (*letters == 'P') /* the personality routine */
            read_formatted(&data, bytes_fixed(&data, 1));
        else if (*letters == 'L') /* the encoding of the exception table's address */
            bytes_fixed(&data, 1);
        else if (*letters == 'S')
            description->is_signal_frame = true;
        else if (*letters != 'B' && *letters != 'G') /* aarch64's second key and tagged stack */
            return false;
    return !data.failed;
}

static bool read_common_entry(struct bytes entry, struct entry_layout *layout,
                              struct frame_description *description)
{
    uint64_t identifier = bytes_fixed(&entry, 4);
    uint64_t version = bytes_fixed(&entry, 1);
    const uint8_t *letters = entry.at;
    while (bytes_fixed(&entry, 1))
        continue;
    description->code_alignment = bytes_uleb128(&entry);
    description->data_alignment = bytes_sleb128(&entry);
    description->return_register = version == 1 ? bytes_fixed(&entry, 1) : bytes_uleb128(&entry);
    if (entry.failed || identifier != 0 || (version != 1 && version != 3))
        return false;
    layout->has_augmentation = *letters != '\0';
    if (layout->has_augmentation &&
        (*letters != 'z' ||
         !read_augmentation(letters + 1, bytes_take(&entry, bytes_uleb128(&entry)), layout,
                            description)))
        return false;
    description->initial_instructions = entry;
    return true;
}

bool frame_description_find(const struct loaded_object *object, uintptr_t instruction,
                            struct frame_description *description)
{
    *description = (struct frame_description){0};
    struct entry_layout layout = {FORMAT_NATIVE, false};
    struct bytes entry = entry_at(object, search_index(object, instruction));
    uintptr_t common = (uintptr_t)entry.at;
    common -= bytes_fixed(&entry, 4);
    if (entry.failed || !read_common_entry(entry_at(object, common), &layout, description))
        return false;
    description->start = read_code_address(&entry, layout.address_encoding);
    uint64_t size = read_formatted(&entry, layout.address_encoding);
    if (layout.has_augmentation)
        bytes_take(&entry, bytes_uleb128(&entry));
    description->instructions = entry;
    return !entry.failed && instruction - description->start < size;
}
