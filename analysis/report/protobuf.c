#include "analysis/report/protobuf.h"

#include <stdlib.h>

#include "analysis/base/memory.h"

enum { WIRE_VARINT = 0, WIRE_LENGTH = 2, WIRE_BITS = 3 };
enum { VARINT_BITS = 7, VARINT_CONTINUES = 1 << VARINT_BITS };

static void put_varint(struct message *message, uint64_t number)
{
    for (; number >= VARINT_CONTINUES; number >>= VARINT_BITS)
        APPEND(message->bytes, message->size) = (uint8_t)(number | VARINT_CONTINUES);
    APPEND(message->bytes, message->size) = (uint8_t)number;
}

void message_number(struct message *message, unsigned field, uint64_t number)
{
    put_varint(message, field << WIRE_BITS | WIRE_VARINT);
    put_varint(message, number);
}

void message_bytes(struct message *message, unsigned field, const void *bytes, size_t size)
{
    put_varint(message, field << WIRE_BITS | WIRE_LENGTH);
    put_varint(message, size);
    for (size_t i = 0; i < size; i++)
        APPEND(message->bytes, message->size) = ((const uint8_t *)bytes)[i];
}

void message_nest(struct message *message, unsigned field, struct message inner)
{
    message_bytes(message, field, inner.bytes, inner.size);
    free(inner.bytes);
}
