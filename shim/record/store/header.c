#include "shim/record/store/header.h"

#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "shim/platform/clock.h"
#include "shim/platform/message.h"
#include "shim/platform/startup.h"
#include "shim/platform/syscall.h"
#include "shim/platform/tid.h"
#include "shim/record/store/fields.h"

#define FIELD_BYTES(field) sizeof((struct trace_header *)0)->field

static char program[FIELD_BYTES(program)];
static char command[FIELD_BYTES(command)];
static uint32_t command_length;
static char run_mark[FIELD_BYTES(run)];

static void name_program(void)
{
    const char *name = startup_arguments()[0] ? startup_arguments()[0] : "";
    const char *slash = strrchr(name, '/');
    text_append(program, sizeof program, slash ? slash + 1 : name);
    if (!program[0])
        text_append(program, sizeof program, "unknown");
}

static void copy_command(void)
{
    for (char **argument = startup_arguments(); *argument && command_length < sizeof command;
         argument++) {
        char *end = command + command_length;
        text_append(end, sizeof command - command_length, *argument);
        command_length += (uint32_t)strlen(end) + 1;
    }
}

void header_configure(const struct option_value options[OPTION_COUNT])
{
    name_program();
    copy_command();
    const struct option_value *run = &options[OPTION_RUN];
    if (run->path)
        strncat(run_mark, run->path, MIN(run->path_length, sizeof run_mark - 1));
}

const char *program_name(void)
{
    return program;
}

/* 0 if /proc cannot tell. */
static uint64_t inode_of(const char *path)
{
    struct stat status = {0};
    return SYSCALL(SYS_newfstatat, AT_FDCWD, path, &status, 0) == 0 ? status.st_ino : 0;
}

void header_fill(struct trace_header *header, const struct option_value options[OPTION_COUNT])
{
    header->version = TRACE_VERSION;
    header->used = TRACE_FIRST_RECORD;
    header->pid = (uint32_t)SYSCALL(SYS_getpid);
    header->parent_pid = (uint32_t)SYSCALL(SYS_getppid);
    header->started_ns = header->latest_ns = clock_ns(CLOCK_MONOTONIC);
    header->started_realtime_ns = clock_ns(CLOCK_REALTIME);
    header->forked = fork_generation() > 1;
    header->pid_namespace = inode_of("/proc/self/ns/pid");
    header->time_namespace = inode_of("/proc/self/ns/time");
    header->mapped_at = (uintptr_t)header;
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        text_append(header->algorithms[id], sizeof header->algorithms[id],
                    option_choice(id, options[id].number));
    text_append(header->wait_policy, sizeof header->wait_policy,
                option_choice(OPTION_WAIT, options[OPTION_WAIT].number));
    text_append(header->program, sizeof header->program, program);
    memcpy(header->run, run_mark, sizeof header->run);
    memcpy(header->command, command, sizeof header->command);
    header->command_length = command_length;
    FENCE_RELEASE(); /* pairs with a reader that finds the magic */
    memcpy(header->magic, TRACE_MAGIC, sizeof header->magic);
}
