/* The graph algorithms, against all-pairs distances on small random graphs. */
#include "analysis/base/hash.h"
#include "analysis/detect/order/graph.h"
#include "tests/detect/unit.h"

enum { NODES = 9, GRAPHS = 500, FAR = 100 };

struct sample {
    struct graph graph;
    uint32_t distance[NODES][NODES];
};

static struct sample random_sample(uint64_t seed)
{
    struct sample sample = {.graph.node_count = NODES};
    for (uint32_t i = 0; i < NODES * NODES; i++)
        sample.distance[i / NODES][i % NODES] = i / NODES == i % NODES ? 0 : FAR;
    for (uint32_t i = 0; i <= seed % 24; i++) {
        uint32_t bits = (uint32_t)hash_number(hash_number(HASH_START, seed), i);
        struct edge edge = {.from = bits % NODES, .to = (bits >> 8) % NODES, .site = bits >> 31};
        APPEND(sample.graph.edges, sample.graph.edge_count) = edge;
        sample.distance[edge.from][edge.to] = edge.from != edge.to;
    }
    for (uint32_t i = 0; i < NODES * NODES * NODES; i++) {
        uint32_t via = i / NODES / NODES, from = i / NODES % NODES, to = i % NODES;
        if (sample.distance[from][via] + sample.distance[via][to] < sample.distance[from][to])
            sample.distance[from][to] = sample.distance[from][via] + sample.distance[via][to];
    }
    graph_sort(&sample.graph);
    return sample;
}

UNIT(components_are_mutually_reachable)
{
    for (uint64_t seed = 0; seed < GRAPHS; seed++) {
        struct sample sample = random_sample(seed);
        uint32_t *components = graph_components(&sample.graph);
        for (uint32_t a = 0; a < NODES; a++)
            for (uint32_t b = 0; b < NODES; b++)
                assert_int_equal(components[a] == components[b],
                                 sample.distance[a][b] < FAR && sample.distance[b][a] < FAR);
        free(components);
        free(sample.graph.edges);
    }
}

UNIT(components_keep_just_the_edges_on_cycles)
{
    for (uint64_t seed = 0; seed < GRAPHS; seed++) {
        struct sample sample = random_sample(seed);
        struct components components = {0};
        size_t on_cycles = 0, kept = 0;
        for (size_t i = 0; i < sample.graph.edge_count; i++)
            on_cycles +=
                sample.distance[sample.graph.edges[i].to][sample.graph.edges[i].from] < FAR;
        graph_split(&sample.graph, &components);
        for (size_t i = 0; i < components.count; i++) {
            for (uint32_t node = 0; node < components.items[i].node_count; node++) {
                struct edge_range range = edges_from(&components.items[i], node);
                assert_true(range.first < range.end);
                for (; range.first < range.end; range.first++, kept++)
                    assert_int_equal(range.first->from, node);
            }
        }
        assert_int_equal(kept, on_cycles);
        components_free(&components);
    }
}

static bool any_edge(void *context, const struct edge *edge)
{
    (void)context;
    return edge != NULL;
}

UNIT(paths_are_shortest)
{
    for (uint64_t seed = 0; seed < GRAPHS; seed++) {
        struct sample sample = random_sample(seed);
        struct paths paths = paths_create(&sample.graph);
        for (uint32_t goal = 0; goal < NODES; goal++) {
            paths_find(&paths, goal, any_edge, NULL);
            for (uint32_t node = 0; node < NODES; node++) {
                uint32_t expected = sample.distance[node][goal];
                assert_int_equal(paths.distance[node], expected == FAR ? UNREACHED : expected);
            }
        }
        paths_free(&paths);
        free(sample.graph.edges);
    }
}

static bool count_pairs(void *context, struct edge_range forth, struct edge_range back)
{
    size_t pairs = (size_t)((forth.end - forth.first) * (back.end - back.first));
    *(size_t *)context += forth.first == back.first ? pairs : 2 * pairs;
    return true;
}

UNIT(each_opposite_pair_is_visited_once)
{
    for (uint64_t seed = 0; seed < GRAPHS; seed++) {
        struct graph graph = random_sample(seed).graph;
        size_t expected = 0, visited = 0;
        for (size_t i = 0; i < graph.edge_count; i++)
            for (size_t j = 0; j < graph.edge_count; j++)
                expected += graph.edges[i].from == graph.edges[j].to &&
                            graph.edges[i].to == graph.edges[j].from;
        graph_visit_opposites(&graph, count_pairs, &visited);
        assert_int_equal(visited, expected);
        free(graph.edges);
    }
}

UNIT(a_long_ring_needs_no_deep_stack)
{
    struct graph ring = {.node_count = 1000000};
    struct components components = {0};
    for (uint32_t i = 0; i < ring.node_count; i++)
        APPEND(ring.edges, ring.edge_count) =
            (struct edge){.from = i, .to = (i + 1) % ring.node_count};
    graph_split(&ring, &components);
    assert_int_equal(components.count, 1);
    assert_int_equal(components.items[0].edge_count, 1000000);
    components_free(&components);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(components_are_mutually_reachable),
        cmocka_unit_test(components_keep_just_the_edges_on_cycles),
        cmocka_unit_test(paths_are_shortest),
        cmocka_unit_test(each_opposite_pair_is_visited_once),
        cmocka_unit_test(a_long_ring_needs_no_deep_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
