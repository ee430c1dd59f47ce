// Two standard methods for the makespan of a plain flow shop, both with Taillard's acceleration:
// NEH (Nawaz, Enscore and Ham, 1983), and the iterated greedy of Ruiz and Stuetzle (2007).
// Nothing is allocated in the loops.
#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numeric>
#include <random>
#include <vector>

using Time = std::int32_t;
using Orders = std::vector<int>;
using Clock = std::chrono::steady_clock;

namespace {

constexpr int REMOVED = 4;           // The paper's d.
constexpr double TEMPERATURE = 0.4;  // The paper's T.

struct Shop {
    int n, stages;
    const Time *times;        // By order and stage.
    std::vector<Time> heads;  // Row k: when each stage has finished the orders before position k.
    std::vector<Time> tails;  // Row k: from the start of position k at each stage to the end.

    Shop(int n, int stages, const Time *times)
        : n(n), stages(stages), times(times), heads((n + 1) * stages), tails((n + 1) * stages) {}

    void fill_heads_and_tails(const Orders &sequence) {
        const int count = sequence.size();
        const int m = stages;  // A local copy, which no store to the tables can alias.
        for (int position = 0; position < count; ++position) {
            const Time *own = times + sequence[position] * m;
            Time *row = &heads[(position + 1) * m];
            Time clock = 0;
            for (int stage = 0; stage < m; ++stage) {
                clock = std::max(clock, row[stage - m]) + own[stage];
                row[stage] = clock;
            }
        }
        std::fill_n(&tails[count * m], m, 0);
        for (int position = count - 1; position >= 0; --position) {
            const Time *own = times + sequence[position] * m;
            Time *row = &tails[position * m];
            Time clock = 0;
            for (int stage = m - 1; stage >= 0; --stage) {
                clock = std::max(clock, row[stage + m]) + own[stage];
                row[stage] = clock;
            }
        }
    }

    // Inserts the order at the first of its best positions, and returns the makespan.
    Time insert(Orders &sequence, int order) {
        fill_heads_and_tails(sequence);
        const Time *own = times + order * stages;
        Time best = std::numeric_limits<Time>::max();
        int best_position = 0;
        for (int position = 0; position <= int(sequence.size()); ++position) {
            const Time *head = &heads[position * stages];
            const Time *tail = &tails[position * stages];
            Time clock = 0;
            Time makespan = 0;
            for (int stage = 0; stage < stages; ++stage) {
                clock = std::max(clock, head[stage]) + own[stage];
                makespan = std::max(makespan, clock + tail[stage]);
            }
            if (makespan < best) {
                best = makespan;
                best_position = position;
            }
        }
        sequence.insert(sequence.begin() + best_position, order);
        return best;
    }
};

struct Solution {
    Orders sequence;
    Time makespan = 0;
};

Orders all_orders(int n) {
    Orders orders(n);
    std::iota(orders.begin(), orders.end(), 0);
    return orders;
}

Solution neh_solution(Shop &shop) {
    std::vector<Time> totals(shop.n);
    for (int order = 0; order < shop.n; ++order) {
        const Time *own = shop.times + order * shop.stages;
        totals[order] = std::accumulate(own, own + shop.stages, 0);
    }
    Orders ordering = all_orders(shop.n);
    std::stable_sort(ordering.begin(), ordering.end(),
                     [&](int one, int other) { return totals[one] > totals[other]; });
    Solution solution;
    solution.sequence.reserve(shop.n);
    for (int order : ordering) solution.makespan = shop.insert(solution.sequence, order);
    return solution;
}

// Reinserts each order in a random turn, until a whole round improves nothing or time is up.
void descend(Shop &shop, Solution &solution, Orders &turns, std::mt19937 &random,
             Clock::time_point deadline) {
    Orders &sequence = solution.sequence;
    Time before;
    do {
        before = solution.makespan;
        std::shuffle(turns.begin(), turns.end(), random);
        for (int order : turns) {
            sequence.erase(std::find(sequence.begin(), sequence.end(), order));
            solution.makespan = shop.insert(sequence, order);
        }
    } while (solution.makespan < before && Clock::now() < deadline);
}

void rebuild_part(Shop &shop, Solution &solution, std::mt19937 &random) {
    Orders &sequence = solution.sequence;
    const int count = std::min(REMOVED, shop.n);
    int removed[REMOVED];
    for (int index = 0; index < count; ++index) {
        const auto place = sequence.begin() + random() % sequence.size();
        removed[index] = *place;
        sequence.erase(place);
    }
    for (int index = 0; index < count; ++index)
        solution.makespan = shop.insert(sequence, removed[index]);
}

}  // namespace

extern "C" void neh(std::int64_t n, std::int64_t stages, const Time *times, std::int64_t *out) {
    Shop shop(n, stages, times);
    const Solution solution = neh_solution(shop);
    std::copy(solution.sequence.begin(), solution.sequence.end(), out);
}

// Writes the best sequence that it finds in the time.
extern "C" void iterated_greedy(std::int64_t n, std::int64_t stages, const Time *times,
                                std::int64_t microseconds, std::int64_t seed, std::int64_t *out) {
    const auto deadline = Clock::now() + std::chrono::microseconds(microseconds);
    const double mean_time = std::accumulate(times, times + n * stages, 0.0) / (n * stages);
    const double temperature = TEMPERATURE * mean_time / 10;
    Shop shop(n, stages, times);
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> chance;
    Orders turns = all_orders(n);

    Solution current = neh_solution(shop);
    descend(shop, current, turns, random, deadline);
    Solution best = current;
    Solution trial = current;
    while (Clock::now() < deadline) {
        trial = current;
        rebuild_part(shop, trial, random);
        descend(shop, trial, turns, random, deadline);
        const Time rise = trial.makespan - current.makespan;
        if (rise <= 0 || chance(random) < std::exp(-rise / temperature)) current = trial;
        if (current.makespan < best.makespan) best = current;
    }
    std::copy(best.sequence.begin(), best.sequence.end(), out);
}
