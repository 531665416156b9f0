/* What a contended lock means for the running time of a process that ran to its end. */
#include <sys/param.h>

#include "analysis/base/units.h"
#include "analysis/detect/contention/contention.h"
#include "analysis/history/critical_path.h"

void add_impact(struct detection *detection, struct finding *finding)
{
    const struct model *model = detection->model;
    if (!finding->locks[0]->has_critical_ns)
        return;
    uint64_t critical_ns = 0, reach_ns = model->history.reach_ns;
    for (size_t i = 0; i < finding->lock_count; i++)
        critical_ns += finding->locks[i]->critical_ns;
    critical_ns = MIN(critical_ns, model->duration_ns);
    bool windowed = detection->recording->window.given;
    const char *scope = reach_ns ? phrase(detection, " in the last %s",
                                          duration(model->duration_ns - reach_ns).text)
                                 : "";
    if (!critical_ns_is_notable(model, critical_ns)) {
        finding->impact = phrase(
            detection,
            "It is off the critical path%s: without this waiting the run would hardly be shorter.",
            scope);
        return;
    }
    finding->critical_ns = critical_ns;
    finding->saving_ns =
        windowed ? critical_ns : critical_path_saving(model, finding->locks, finding->lock_count);
    const char *gain = "other threads take as long, so removing it would save next to nothing";
    if (critical_ns_is_notable(model, finding->saving_ns))
        gain = phrase(detection, "removing the waiting could save at most %s, %s of the %s",
                      duration(finding->saving_ns).text,
                      percent((double)finding->saving_ns, (double)model->duration_ns).text,
                      windowed ? "window" : "run");
    /* A pool can gain more than the one worker on the path waited. */
    const char *part = finding->saving_ns > critical_ns
                           ? "It"
                           : phrase(detection, "%s of it", duration(critical_ns).text);
    finding->impact = phrase(detection, "%s lay on the critical path%s; %s.", part, scope, gain);
}
