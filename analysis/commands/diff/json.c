/* The difference for scripts. docs/json.md is its contract. */
#include "analysis/report/json/json.h"
#include "analysis/commands/diff/diff.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"

static const char *const side_names[SIDES] = {"old", "new"};

static void emit_finding_change(struct json_writer *json, const struct difference *difference,
                                const struct finding_change *item)
{
    emit_object(json, NULL);
    emit_string(json, "change", change_name(item->change));
    emit_string(json, "kind", finding_kind_name(changed_finding(item)->kind));
    emit_string(json, "summary", changed_finding(item)->summary);
    for (enum side side = OLD; side < SIDES; side++) {
        if (item->findings[side])
            emit_finding(json, side_names[side], &difference->sides[side].recording,
                         item->findings[side]);
        else
            emit_null(json, side_names[side]);
    }
    emit_object_end(json);
}

static void emit_group(struct json_writer *json, const char *key, const struct lock_group *group)
{
    if (!group->lock) {
        emit_null(json, key);
        return;
    }
    emit_object(json, key);
    emit_string(json, "name", lock_name(group->lock));
    emit_string(json, "algorithm", lock_algorithm(group->lock));
    emit_number(json, "locks", group->locks);
    emit_number(json, "acquisitions", group->acquisitions);
    emit_number(json, "contended", group->contended);
    emit_number(json, "wait_ns", group->wait_ns);
    emit_number(json, "max_wait_ns", group->max_wait_ns);
    emit_object_end(json);
}

static void emit_lock_change(struct json_writer *json, const struct lock_change *item)
{
    emit_object(json, NULL);
    emit_string(json, "change", change_name(item->change));
    emit_string(json, "name", lock_name(changed_lock(item)));
    emit_string(json, "type", type_name(changed_lock(item)->type));
    for (enum side side = OLD; side < SIDES; side++)
        emit_group(json, side_names[side], &item->groups[side]);
    emit_object_end(json);
}

void write_difference_json(const struct difference *difference, const struct view_settings *view,
                           FILE *out)
{
    struct json_writer json = {.out = out};
    emit_object(&json, NULL);
    emit_number(&json, "schema", JSON_SCHEMA);
    emit_array(&json, "findings");
    for (size_t i = 0; i < difference->finding_count; i++)
        emit_finding_change(&json, difference, &difference->findings[i]);
    emit_array_end(&json);
    emit_array(&json, "locks");
    for (size_t i = 0; i < difference->lock_count && (!view->top || i < view->top); i++)
        emit_lock_change(&json, &difference->locks[i]);
    emit_array_end(&json);

    bool complete = true;
    for (enum side side = OLD; side < SIDES; side++) {
        const struct analysis *analysis = &difference->sides[side];
        emit_object(&json, side_names[side]);
        emit_number(&json, "suppressed", analysis->findings.suppressed);
        emit_processes(&json, &analysis->recording);
        emit_warnings(&json, &analysis->recording);
        emit_object_end(&json);
        complete = complete && recording_totals(&analysis->recording).complete;
    }
    emit_bool(&json, "complete", complete);
    emit_object_end(&json);
}
