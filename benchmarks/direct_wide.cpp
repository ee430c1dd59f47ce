// The insertion with fleets, dates and stages, written directly: every candidate is evaluated
// from scratch. One stage is compiled apart, so that it does not pay for the loop over stages.
// As in direct.cpp, nothing is allocated in the loops; a candidate is made in place and undone.
#include <algorithm>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

using Time = std::int64_t;
using Nodes = std::vector<int>;

namespace {

struct Term {
    Time release, earliest, due, priority, service;
};

template <bool Staged>
struct Schedule {
    int nodes, stages, objective;             // 0 is makespan, 1 flowtime and 2 tardiness.
    const Time *processing, *setup, *travel;  // A leg includes the loading or service at its start.
    const Term *terms;
    std::vector<Nodes> sequences, tours;  // Each route ends with a 0.
    std::vector<Time> completion, stage_clocks;

    // Sets the completions on one line of stages, and returns its time spent on setups.
    Time produce_in_stages(const Nodes &sequence) {
        std::fill(stage_clocks.begin(), stage_clocks.end(), 0);
        Time busy = 0;
        int here = 0;
        for (int node : sequence) {
            const Time *setups = setup + (here * nodes + node) * stages;
            const Time *times = processing + node * stages;
            Time clock = terms[node].release;
            for (int stage = 0; stage < stages; ++stage) {
                busy += setups[stage];
                clock = std::max(stage_clocks[stage] + setups[stage], clock) + times[stage];
                stage_clocks[stage] = clock;
            }
            completion[node] = clock;
            here = node;
        }
        return busy;
    }

    // The value, and the time spent on setups, loading and travel.
    std::pair<Time, Time> evaluate() {
        Time busy = 0, makespan = 0, sum = 0;
        for (const Nodes &sequence : sequences) {
            if constexpr (Staged) {
                busy += produce_in_stages(sequence);
                continue;
            }
            Time clock = 0;
            int here = 0;
            for (int node : sequence) {
                busy += setup[here * nodes + node];
                clock = std::max(clock + setup[here * nodes + node], terms[node].release);
                completion[here = node] = clock += processing[node];
            }
        }
        for (const Nodes &tour : tours) {
            Time clock = 0;
            for (std::size_t start = 0, end; start < tour.size(); start = end + 1) {
                for (end = start; tour[end]; ++end) clock = std::max(clock, completion[tour[end]]);
                int here = 0;
                for (end = start; tour[end]; here = tour[end++]) {
                    const Term &term = terms[tour[end]];
                    busy += travel[here * nodes + tour[end]];
                    clock = std::max(clock + travel[here * nodes + tour[end]], term.earliest);
                    sum += term.priority * std::max<Time>(0, clock - (objective == 2 ? term.due : 0));
                }
                busy += travel[here * nodes];
                clock += travel[here * nodes];
            }
            makespan = std::max(makespan, clock);
        }
        return {objective ? sum : makespan, busy};
    }
};

struct Choice {
    int machine, position, vehicle, stop;
    bool opens;
};

template <bool Staged>
void insert_all(int n, int stages, Time capacity, const Time *processing, const Time *size,
                const Time *setup, const Time *travel, const Term *terms, int machines,
                int vehicles, int objective, Time *out) {
    Schedule<Staged> s{n + 1, stages, objective, processing, setup, travel, terms,
                       std::vector<Nodes>(machines), std::vector<Nodes>(vehicles),
                       std::vector<Time>(n + 1), std::vector<Time>(stages)};
    for (Nodes &sequence : s.sequences) sequence.reserve(n);
    for (Nodes &tour : s.tours) tour.reserve(2 * n + 2);
    for (int node = 1; node <= n; ++node) {
        std::pair<Time, Time> best{std::numeric_limits<Time>::max(), 0};
        Choice choice{};
        for (int machine = 0; machine < machines; ++machine) {
            Nodes &sequence = s.sequences[machine];
            sequence.insert(sequence.begin(), node);
            for (int position = 0; position < int(sequence.size()); ++position) {
                if (position) std::swap(sequence[position - 1], sequence[position]);
                auto consider = [&](int vehicle, int stop, bool opens) {
                    const auto value = s.evaluate();
                    if (value < best) best = value, choice = {machine, position, vehicle, stop, opens};
                };
                for (int vehicle = 0; vehicle < vehicles; ++vehicle) {
                    Nodes &tour = s.tours[vehicle];
                    for (int start = 0, end; start < int(tour.size()); start = end + 1) {
                        Time load = size[node];
                        for (end = start; tour[end]; ++end) load += size[tour[end]];
                        if (load > capacity) continue;
                        tour.insert(tour.begin() + start, node);
                        for (int stop = start; stop <= end; ++stop) {
                            if (stop > start) std::swap(tour[stop - 1], tour[stop]);
                            consider(vehicle, stop, false);
                        }
                        tour.erase(tour.begin() + end);
                    }
                }
                for (int vehicle = 0; vehicle < vehicles; ++vehicle) {
                    Nodes &tour = s.tours[vehicle];
                    for (int stop = 0; stop <= int(tour.size()); ++stop) {
                        if (stop && tour[stop - 1]) continue;
                        tour.insert(tour.begin() + stop, {node, 0});
                        consider(vehicle, stop, true);
                        tour.erase(tour.begin() + stop, tour.begin() + stop + 2);
                    }
                }
            }
            sequence.pop_back();
        }
        Nodes &sequence = s.sequences[choice.machine], &tour = s.tours[choice.vehicle];
        sequence.insert(sequence.begin() + choice.position, node);
        if (choice.opens) tour.insert(tour.begin() + choice.stop, 0);
        tour.insert(tour.begin() + choice.stop, node);
    }
    for (const auto *lanes : {&s.sequences, &s.tours})
        for (const Nodes &lane : *lanes) {
            out = std::copy(lane.begin(), lane.end(), out);
            *out++ = -1;
        }
}

}  // namespace

// Inserts the orders as numbered, and writes each machine's and each vehicle's nodes, ended by -1.
// The stage is the last axis of `processing` and `setup`.
extern "C" void construct(int n, int stages, Time capacity, const Time *processing,
                          const Time *size, const Time *setup, const Time *travel,
                          const Term *terms, int machines, int vehicles, int objective, Time *out) {
    const auto insert = stages > 1 ? insert_all<true> : insert_all<false>;
    insert(n, stages, capacity, processing, size, setup, travel, terms, machines, vehicles,
           objective, out);
}
