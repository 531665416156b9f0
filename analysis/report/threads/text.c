/* The list of threads in the text report. */
#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/report/labels.h"
#include "analysis/report/text/text.h"
#include "analysis/report/threads/threads.h"

enum { PROCESSES_SHOWN = 8, GROUPS_SHOWN = 24, THREADS_NAMED = 4, IDLE_FRAMES = 3, INDENT = 6 };

static void print_members(struct terminal *terminal, const struct thread_group *group, bool verbose)
{
    const struct thread *first = group->threads[0];
    if (group->count == 1) {
        char *label = thread_label(first->model, first->serial);
        show(terminal, STRONG, "%s", label);
        free(label);
        return;
    }
    bool one_name = *first->name && strcmp(first->name, first->model->program) != 0;
    for (size_t i = 0; i < group->count; i++)
        one_name &= strcmp(group->threads[i]->name, first->name) == 0;
    show(terminal, STRONG, "%s", counted(group->count, "thread").text);
    if (one_name)
        say(terminal, STRONG, " \"%s\"", first->name);
    size_t named = shown_of(group->count, THREADS_NAMED, verbose);
    for (size_t i = 0; i < named; i++)
        say(terminal, FAINT, i ? ", %u" : " (tids %u", group->threads[i]->tid);
    say(terminal, FAINT, named < group->count ? ", ...)" : ")");
}

static void print_group(struct terminal *terminal, const struct thread_group *group, bool verbose)
{
    begin_line(terminal, 2);
    hang_at(terminal, 4);
    print_members(terminal, group, verbose);
    say(terminal, group->idle ? FAINT : PLAIN, " %s%s", group->idle ? "idle, " : "", group->doing);
    if (group->waited_ns)
        say(terminal, FAINT, ", %s %s", group->count > 1 ? "up to" : "for",
            duration(group->waited_ns).text);
    if (!group->idle || verbose) {
        print_stack(terminal, INDENT, group->stack, NULL, verbose);
    } else if (group->stack->depth) {
        char *label = stack_label(group->stack, IDLE_FRAMES);
        begin_line(terminal, INDENT);
        say(terminal, FAINT, "at %s", label);
        free(label);
    }
}

static void print_process(struct terminal *terminal, const struct thread_groups *groups,
                          const struct model *model, bool verbose)
{
    size_t shown = shown_of(groups->count, GROUPS_SHOWN, verbose), threads = 0, omitted = 0;
    for (size_t i = 0; i < groups->count; i++) {
        threads += groups->items[i].count;
        omitted += i < shown ? 0 : groups->items[i].count;
    }
    blank_line(terminal);
    show(terminal, STRONG, "Threads");
    say(terminal, FAINT, "  %s, pid %u, %s at the last look", model->program, model->pid,
        counted(threads, "thread").text);
    for (size_t i = 0; i < shown; i++)
        print_group(terminal, &groups->items[i], verbose);
    print_omitted(terminal, 2, omitted, "more thread");
    end_line(terminal);
}

void print_threads(struct terminal *terminal, const struct report *report)
{
    const struct recording *recording = report->recording;
    size_t looked_at = 0;
    for (size_t i = 0; i < recording->count; i++)
        looked_at += recording->models[i]->looked_at;
    if (!looked_at)
        return;

    struct wait_graph graph = wait_graph_of(recording);
    mark_hung_threads(&graph, report->findings);
    struct thread_groups *groups = allocate(recording->count, sizeof *groups);
    for (size_t i = 0; i < recording->count; i++)
        groups[i] = group_threads(&graph, recording->models[i]);
    size_t most = shown_of(looked_at, PROCESSES_SHOWN, report->verbose), shown = 0;
    for (int idle = false; idle <= true; idle++) /* processes with only idle threads come last */
        for (size_t i = 0; i < recording->count && shown < most; i++)
            if (groups[i].count && groups[i].items[0].idle == idle) {
                print_process(terminal, &groups[i], recording->models[i], report->verbose);
                shown++;
            }
    if (shown == most && looked_at > shown) {
        say(terminal, FAINT, "... and the threads of %zu more processes (--verbose)",
            looked_at - shown);
        end_line(terminal);
    }
    for (size_t i = 0; i < recording->count; i++)
        thread_groups_free(&groups[i]);
    free(groups);
    wait_graph_free(&graph);
}
