/* A gzipped pprof profile shaped like Go's mutex profile: waiting is charged to the holder. */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <zlib.h>

#include "analysis/base/numbering.h"
#include "analysis/base/text.h"
#include "analysis/report/figures.h"
#include "analysis/report/formats.h"
#include "analysis/report/labels.h"
#include "analysis/report/protobuf.h"
#include "analysis/symbols/names.h"

/* The fields of pprof's profile.proto. */
enum {
    PROFILE_SAMPLE_TYPE = 1,
    PROFILE_SAMPLE,
    PROFILE_MAPPING,
    PROFILE_LOCATION,
    PROFILE_FUNCTION,
    PROFILE_STRING,
    PROFILE_TIME = 9,
    PROFILE_DURATION,
    PROFILE_PERIOD_TYPE,
    PROFILE_PERIOD,
    PROFILE_COMMENT,
};
enum { ID = 1 }; /* of a mapping, a location and a function */
enum { VALUE_TYPE = 1, VALUE_UNIT };
enum { SAMPLE_LOCATION = 1, SAMPLE_VALUE, SAMPLE_LABEL };
enum { LABEL_KEY = 1, LABEL_TEXT };
enum { MAPPING_START = 2, MAPPING_LIMIT, MAPPING_FILE = 5, MAPPING_BUILD_ID, MAPPING_SYMBOLIZED };
enum { LOCATION_MAPPING = 2, LOCATION_ADDRESS, LOCATION_LINE };
enum { LINE_FUNCTION = 1, LINE_NUMBER };
enum { FUNCTION_NAME = 2, FUNCTION_SYSTEM_NAME, FUNCTION_FILE };

/* Each module gets a made-up range of one size, so that profiles of many hosts merge. */
enum { MAPPING_BITS = 40 };

struct profile {
    struct message message;
    struct numbering strings, mappings, locations, functions;
};

static void put_string(struct profile *profile, struct message *message, unsigned field,
                       const char *bytes)
{
    char *text = text_printable(bytes ? bytes : "");
    message_number(message, field, number_text(&profile->strings, text));
    free(text);
}

/* Adds the entry to the profile unless it has an equal one, and frees it. Returns its ID. */
static uint64_t share_entry(struct profile *profile, struct numbering *entries, unsigned field,
                            struct message entry)
{
    size_t known = entries->count;
    uint64_t id = number_key(entries, entry.bytes, entry.size) + 1;
    if (entries->count == known) {
        free(entry.bytes);
        return id;
    }
    message_number(&entry, ID, id);
    if (field == PROFILE_MAPPING) {
        message_number(&entry, MAPPING_START, id << MAPPING_BITS);
        message_number(&entry, MAPPING_LIMIT, (id + 1) << MAPPING_BITS);
    }
    message_nest(&profile->message, field, entry);
    return id;
}

static uint64_t mapping_id(struct profile *profile, const struct module *module)
{
    char *build_id = allocate(module->build_id_size + 1, 2);
    for (size_t i = 0; i < module->build_id_size; i++)
        snprintf(build_id + 2 * i, sizeof "ff", "%02x", module->build_id[i]);
    struct message mapping = {0};
    put_string(profile, &mapping, MAPPING_FILE, module->path);
    put_string(profile, &mapping, MAPPING_BUILD_ID, build_id);
    message_number(&mapping, MAPPING_SYMBOLIZED, true);
    free(build_id);
    return share_entry(profile, &profile->mappings, PROFILE_MAPPING, mapping);
}

static const struct module *module_of(const struct stack *stack, const struct frame *frame)
{
    for (size_t i = 0; frame->module && i < stack->depth; i++) {
        const struct address *address = &stack->addresses[i];
        if (address->module && address->offset == frame->offset &&
            strcmp(address->module->path, frame->module) == 0)
            return address->module;
    }
    return NULL;
}

static void put_line(struct profile *profile, struct message *location, const struct frame *frame)
{
    char *name = frame_function(frame);
    struct message function = {0};
    put_string(profile, &function, FUNCTION_NAME, name);
    put_string(profile, &function, FUNCTION_SYSTEM_NAME, frame->function);
    put_string(profile, &function, FUNCTION_FILE, frame->file);
    free(name);

    struct message line = {0};
    message_number(&line, LINE_FUNCTION,
                   share_entry(profile, &profile->functions, PROFILE_FUNCTION, function));
    message_number(&line, LINE_NUMBER, frame->line);
    message_nest(location, LOCATION_LINE, line);
}

/* A location is one address: a call, and the calls that it was inlined into. */
static void put_locations(struct profile *profile, struct message *sample,
                          const struct stack *stack)
{
    struct own_frames frames = own_frames(stack);
    struct message location = {0};
    for (size_t i = 0; i < frames.count; i++) {
        const struct frame *frame = frames.items[i];
        put_line(profile, &location, frame);
        if (frame->inlined && i + 1 < frames.count && frames.items[i + 1]->offset == frame->offset)
            continue;
        const struct module *module = module_of(stack, frame);
        if (module) {
            uint64_t mapping = mapping_id(profile, module);
            uint64_t call = (mapping << MAPPING_BITS) + frame->offset - 1;
            message_number(&location, LOCATION_MAPPING, mapping);
            message_number(&location, LOCATION_ADDRESS, call);
        }
        message_number(sample, SAMPLE_LOCATION,
                       share_entry(profile, &profile->locations, PROFILE_LOCATION, location));
        location = (struct message){0};
    }
    free(frames.items);
}

static void put_label(struct profile *profile, struct message *sample, const char *key,
                      const char *text)
{
    struct message label = {0};
    put_string(profile, &label, LABEL_KEY, key);
    put_string(profile, &label, LABEL_TEXT, text);
    message_nest(sample, SAMPLE_LABEL, label);
}

static void put_samples(struct profile *profile, const struct lock *lock)
{
    for (size_t i = 0; lock->waiting && i < lock->waiting->holder_count; i++) {
        const struct holder *holder = &lock->waiting->holders[i];
        if (holder->blame_ns == 0)
            continue;
        struct message sample = {0};
        put_locations(profile, &sample, holder->stack);
        message_number(&sample, SAMPLE_VALUE, MAX(holder->count, 1)); /* it may still hold */
        message_number(&sample, SAMPLE_VALUE, holder->blame_ns);
        put_label(profile, &sample, "lock", lock_name(lock));
        put_label(profile, &sample, "type", type_name(lock->type));
        message_nest(&profile->message, PROFILE_SAMPLE, sample);
    }
}

static void put_value_type(struct profile *profile, unsigned field, const char *type,
                           const char *unit)
{
    struct message value_type = {0};
    put_string(profile, &value_type, VALUE_TYPE, type);
    put_string(profile, &value_type, VALUE_UNIT, unit);
    message_nest(&profile->message, field, value_type);
}

static void put_period_and_warnings(struct profile *profile, const struct recording *recording)
{
    uint64_t start = recording->count ? recording->models[0]->started_realtime_ns : 0;
    for (size_t m = 0; m < recording->count; m++) {
        const struct model *model = recording->models[m];
        for (size_t i = 0; i < model->warning_count; i++)
            put_string(profile, &profile->message, PROFILE_COMMENT, model->warnings[i]);
    }
    message_number(&profile->message, PROFILE_TIME, start);
    message_number(&profile->message, PROFILE_DURATION, recording_duration(recording));
    put_value_type(profile, PROFILE_PERIOD_TYPE, "contentions", "count");
    message_number(&profile->message, PROFILE_PERIOD, 1);
}

static void write_gzipped(struct message message, FILE *out)
{
    enum { WITH_GZIP_HEADER = 16 };
    z_stream gzip = {.next_in = message.bytes, .avail_in = (uInt)message.size};
    if (deflateInit2(&gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, MAX_WBITS + WITH_GZIP_HEADER,
                     MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        out_of_memory();
    for (int status = Z_OK; status == Z_OK;) {
        uint8_t chunk[BUFSIZ];
        gzip.next_out = chunk;
        gzip.avail_out = sizeof chunk;
        status = deflate(&gzip, Z_FINISH);
        fwrite(chunk, 1, sizeof chunk - gzip.avail_out, out);
    }
    deflateEnd(&gzip);
}

/* pprof takes the first mapping for the program. */
static void put_program(struct profile *profile, const struct model *model)
{
    for (size_t i = 0; i < model->module_count; i++)
        if (strcmp(path_base(model->modules[i].path), model->program) == 0)
            mapping_id(profile, &model->modules[i]);
}

void write_pprof(const struct report *report, FILE *out)
{
    struct profile profile = {0};
    number_text(&profile.strings, "");
    put_value_type(&profile, PROFILE_SAMPLE_TYPE, "contentions", "count");
    put_value_type(&profile, PROFILE_SAMPLE_TYPE, "delay", "nanoseconds");
    struct ranking ranking = rank_locks(report->recording);
    if (ranking.count)
        put_program(&profile, ranking.items[0].lock->model);
    for (size_t i = 0; i < top_of(report, ranking.contended_count); i++)
        put_samples(&profile, ranking.items[i].lock);
    put_period_and_warnings(&profile, report->recording);
    for (size_t i = 0; i < profile.strings.count; i++)
        message_bytes(&profile.message, PROFILE_STRING, profile.strings.keys[i],
                      strlen(profile.strings.keys[i]));
    write_gzipped(profile.message, out);

    free(ranking.items);
    free(profile.message.bytes);
    numbering_free(&profile.strings);
    numbering_free(&profile.mappings);
    numbering_free(&profile.locations);
    numbering_free(&profile.functions);
}
