/* Enough of the Protocol Buffers wire format to write a profile. */
#ifndef ANALYSIS_REPORT_PROTOBUF_H
#define ANALYSIS_REPORT_PROTOBUF_H

#include <stddef.h>
#include <stdint.h>

/* All zero is an empty one. */
struct message {
    uint8_t *bytes; /* to free */
    size_t size;
};

void message_number(struct message *message, unsigned field, uint64_t number);
void message_bytes(struct message *message, unsigned field, const void *bytes, size_t size);

/* Frees `inner`. */
void message_nest(struct message *message, unsigned field, struct message inner);

#endif
