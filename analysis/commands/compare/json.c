/* A comparison for scripts. docs/usage.md describes the fields. */
#include <stdlib.h>

#include "analysis/commands/compare/compare.h"
#include "analysis/report/json/writer.h"

enum { SCHEMA = 1 };

static const char *const outcome_names[] = {
    [OUTCOME_OK] = "ok",
    [OUTCOME_FAILED] = "failed",
    [OUTCOME_DEADLOCKED] = "deadlock",
    [OUTCOME_TIMED_OUT] = "timeout",
};

static void emit_standing(struct json_writer *json, const struct standing *standing, size_t rank,
                          enum option_id primitive)
{
    const struct contestant *contestant = standing->contestant;
    const struct service *service = &contestant->services[primitive];
    emit_object(json, NULL);
    emit_string(json, "primitive", option_table[primitive].flag);
    emit_string(json, "algorithm", standing->name);
    emit_string(json, "status", outcome_names[contestant->outcome]);
    emit_string(json, "failure", contestant->failure);
    emit_number_or_null(json, "rank", standing->ranked ? rank : 0);
    emit_number_or_null(json, "wall_ns", standing->wall_ns);
    emit_number_or_null(json, "cpu_ns", standing->cpu_ns);
    emit_ratio_or_null(json, "relative_to_native", standing->ratio);
    emit_bool(json, "within_noise_of_fastest", standing->ties_with_fastest);
    emit_bool(json, "within_noise_of_native", standing->ties_with_native);
    emit_number(json, "max_wait_ns", service->max_wait_ns);
    emit_number(json, "max_overtaken", service->max_overtaken);
    emit_ratio_or_null(json, "fairness", service->fairness);
    emit_array(json, "runs_ns");
    for (size_t i = 0; i < contestant->runs; i++)
        emit_number(json, NULL, contestant->wall_ns[i]);
    emit_array_end(json);
    emit_object_end(json);
}

/* Returns the name of the algorithm to use, or NULL. */
static const char *emit_league(struct json_writer *json, const struct comparison *comparison,
                               enum option_id primitive)
{
    struct league league = comparison_rank(comparison, primitive);
    for (size_t i = 0; i < league.count; i++)
        emit_standing(json, &league.standings[i], i + 1, primitive);
    const char *advised = league.advised ? league.advised->name : NULL;
    free(league.standings);
    return advised;
}

void comparison_write_json(const struct comparison *comparison, FILE *out)
{
    struct json_writer json = {.out = out};
    emit_object(&json, NULL);
    emit_number(&json, "schema", SCHEMA);
    emit_bool(&json, "complete", !comparison->interruption);
    emit_array(&json, "command");
    for (char *const *word = comparison->program; *word; word++)
        emit_string(&json, NULL, *word);
    emit_array_end(&json);
    emit_number(&json, "runs", comparison->rounds);
    emit_number(&json, "timeout_ns", comparison->limit_ns);

    const char *variables[OPTION_COUNT] = {0};
    emit_array(&json, "results");
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (comparison->chosen[id])
            variables[id] = emit_league(&json, comparison, id);
    emit_array_end(&json);

    size_t policy = recorder_choice(&comparison->recorder, OPTION_WAIT);
    if (policy != WAIT_PARK)
        variables[OPTION_WAIT] = option_choice(OPTION_WAIT, policy);
    emit_object(&json, "variables");
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (variables[id])
            emit_string(&json, option_table[id].variable, variables[id]);
    emit_object_end(&json);
    emit_object_end(&json);
}
