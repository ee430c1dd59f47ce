// The paper's insertion, written directly: every candidate is evaluated from scratch.
// Nothing is allocated or copied in the loops; a candidate is made in place and undone.
#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

using Time = std::int64_t;

namespace {

struct Schedule {
    int nodes;  // Order j is node j + 1.
    const Time *processing, *setup, *travel;
    bool flowtime;
    std::vector<int> sequence;
    std::vector<int> tour;  // Each route ends with a 0.
    std::vector<Time> completion;

    Time evaluate() {
        Time clock = 0, delivered = 0;
        int here = 0;
        for (int node : sequence) {
            clock += setup[here * nodes + node] + processing[node];
            completion[here = node] = clock;
        }
        clock = 0;
        for (std::size_t start = 0, end; start < tour.size(); start = end + 1) {
            Time ride = 0, rides = 0;
            for (here = 0, end = start; tour[end]; here = tour[end++]) {
                clock = std::max(clock, completion[tour[end]]);
                rides += ride += travel[here * nodes + tour[end]];
            }
            delivered += clock * Time(end - start) + rides;
            clock += ride + travel[here * nodes];
        }
        return flowtime ? delivered : clock;
    }
};

}  // namespace

// Inserts the orders as numbered. Writes the sequence and the tour, and returns the value.
extern "C" Time construct(int n, Time capacity, const Time *processing, const Time *size,
                          const Time *setup, const Time *travel, int flowtime, Time *sequence_out,
                          Time *tour_out) {
    Schedule s{n + 1, processing, setup, travel, flowtime != 0, {}, {}, std::vector<Time>(n + 1)};
    auto &sequence = s.sequence, &tour = s.tour;
    sequence.reserve(n);
    tour.reserve(2 * n + 2);
    Time best = 0;
    for (int node = 1; node <= n; ++node) {
        best = std::numeric_limits<Time>::max();
        int best_position = 0, best_stop = 0;
        bool best_opens = false;
        const int length = int(tour.size());
        sequence.insert(sequence.begin(), node);
        for (int position = 0; position < node; ++position) {
            if (position) std::swap(sequence[position - 1], sequence[position]);
            auto consider = [&](int stop, bool opens) {
                const Time value = s.evaluate();
                if (value < best)
                    best = value, best_position = position, best_stop = stop, best_opens = opens;
            };
            for (int start = 0, end; start < length; start = end + 1) {
                Time load = size[node];
                for (end = start; tour[end]; ++end) load += size[tour[end]];
                if (load > capacity) continue;
                tour.insert(tour.begin() + start, node);
                for (int stop = start; stop <= end; ++stop) {
                    if (stop > start) std::swap(tour[stop - 1], tour[stop]);
                    consider(stop, false);
                }
                tour.erase(tour.begin() + end);
            }
            for (int stop = 0; stop <= length; ++stop) {
                if (stop && tour[stop - 1]) continue;
                tour.insert(tour.begin() + stop, {node, 0});
                consider(stop, true);
                tour.erase(tour.begin() + stop, tour.begin() + stop + 2);
            }
        }
        sequence.pop_back();
        sequence.insert(sequence.begin() + best_position, node);
        if (best_opens) tour.insert(tour.begin() + best_stop, 0);
        tour.insert(tour.begin() + best_stop, node);
    }
    std::copy(sequence.begin(), sequence.end(), sequence_out);
    std::copy(tour.begin(), tour.end(), tour_out);
    return best;
}
