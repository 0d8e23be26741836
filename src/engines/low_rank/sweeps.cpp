#include "engines/low_rank/sweeps.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/threads.hpp"
#include "engines/low_rank/factor_kernels.hpp"

namespace chorda {
namespace {

// A row must wait for its neighbours' updates. The rows of one colour can go together, as a run of relax_rows, while
// their tile stays in the cache.
void order_by_colours(const SparseMatrix& cost, std::span<Vertex> rows, std::vector<std::uint8_t>& colour) {
    constexpr Index tile_rows = 128;
    constexpr int last_colour = 63;  // for all that are left, each a run of its own
    for (Index first = 0; first < length(rows); first += tile_rows) {
        const auto tile = rows.subspan(first, std::min(tile_rows, length(rows) - first));
        for (const Vertex i : tile) {
            std::uint64_t taken = 0;
            for (Index k = cost.start[i]; k < cost.start[i + 1] && cost.row[k] < i; ++k)
                taken |= cost.row[k] >= tile.front() ? std::uint64_t{1} << colour[cost.row[k]] : 0;
            colour[i] = static_cast<std::uint8_t>(std::min(std::countr_one(taken), last_colour));
        }
        std::ranges::sort(tile, {}, [&](Vertex i) { return std::pair(colour[i], i); });
        int last = last_colour;
        for (Vertex& i : tile) {
            if (std::exchange(last, colour[i]) != colour[i] || last == last_colour) i = ~i;
        }
    }
}

bool is_on_border(const SparseMatrix& cost, Index i, Index part) {
    return cost.row[cost.start[i]] / part != i / part || cost.row[cost.start[i + 1] - 1] / part != i / part;
}

// The rows near the borders are swept on one thread, so parts grow until those are few.
Index rows_per_part(const SparseMatrix& cost) {
    constexpr Index least_part = 2048, rows_per_border_row = 100;
    for (Index part = least_part;; part *= 2) {
        Index border = 0;
        for (Index i = 0; i < cost.columns; ++i) border += is_on_border(cost, i, part) ? 1 : 0;
        if (rows_per_border_row * border <= cost.columns + part) return part;
    }
}

// Up to Sweeps::depth.
std::vector<std::uint8_t> distances_from_border(const SparseMatrix& cost, Index part,
                                                std::span<const char> in_interface) {
    std::vector<std::uint8_t> distance(cost.columns, Sweeps::depth);
    Indices queue;
    for (Index i = 0; i < cost.columns; ++i) {
        if (!is_on_border(cost, i, part) && (in_interface.empty() || in_interface[i] == 0)) continue;
        distance[i] = 0;
        queue.push_back(i);
    }
    for (Index next = 0; next < length(queue); ++next) {
        const Index i = queue[next];
        for (Index k = cost.start[i]; k < cost.start[i + 1]; ++k) {
            if (distance[cost.row[k]] <= distance[i] + 1) continue;
            distance[cost.row[k]] = distance[i] + 1;
            queue.push_back(cost.row[k]);
        }
    }
    return distance;
}

std::span<const Vertex> joined(const VertexLists& lists, Index first, Index count) {
    return std::span(lists.items).subspan(lists.start[first], lists.start[first + count] - lists.start[first]);
}

}  // namespace

bool Sweeps::suit(const StackedProblem& problem) {
    return problem.whole_constraints == 0 && problem.terms.empty() && problem.whole_spheres == problem.whole_order;
}

Sweeps::Sweeps(const SparseMatrix& cost, const SharedRows& shared) : cost_(cost), interface_(cost, shared) {
    const Index part = rows_per_part(cost);
    std::vector<std::uint8_t> distance = distances_from_border(cost, part, interface_.marks());
    for (const SharedRows::Row& row : shared.interface) distance[row.place] = depth + 1;  // in no list
    std::vector<std::uint8_t> colour(cost.columns, 0);
    const auto add_list = [&](VertexLists& lists, Index first, Index end, Index wanted) {
        for (Index i = first; i < end; ++i) {
            if (distance[i] == wanted) lists.items.push_back(static_cast<Vertex>(i));
        }
        order_by_colours(cost, std::span(lists.items).subspan(lists.start.back()), colour);
        lists.close();
    };
    for (Index first = 0; first < cost.columns; first += part) {
        for (Index wanted = depth; wanted > 0; --wanted)
            add_list(by_part_, first, std::min(first + part, cost.columns), wanted);
    }
    for (Index list = 1; list < depth; ++list) {
        for (Index k = list; k < by_part_.count(); k += depth)
            near_border_.items.insert(near_border_.items.end(), by_part_[k].begin(), by_part_[k].end());
        near_border_.close();
    }
    add_list(near_border_, 0, cost.columns, 0);
}

void Sweeps::run(Panel& factor, ConstSpan overshoots) {
    parallel_for(by_part_.count() / depth, [&](Index part) {
        for (Index k = 0; k < length(overshoots); ++k)
            relax_rows(cost_, joined(by_part_, part * depth, depth - k), overshoots[k], factor);
    });
    for (Index k = 0; k < length(overshoots); ++k) {
        relax_rows(cost_, joined(near_border_, depth - 1 - k, k + 1), overshoots[k], factor);
        interface_.relax(overshoots[k], factor);
    }
}

double Sweeps::measure(const Panel& factor, Span row_products) {
    return measure_unit_rows(cost_, factor, interface_.marks(), row_products) +
           interface_.measure(factor, row_products);
}

}  // namespace chorda
