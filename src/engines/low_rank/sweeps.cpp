#include "engines/low_rank/sweeps.hpp"

#include <algorithm>
#include <bit>

#include "base/threads.hpp"
#include "engines/low_rank/factor_kernels.hpp"

namespace chorda {
namespace {

// A row must wait for its neighbours' updates. Taken by colours, a tile's rows overlap in the processor's pipeline,
// while the tile stays in the cache.
void order_by_colours(const SparseMatrix& cost, std::span<Vertex> rows, std::vector<std::uint8_t>& colour) {
    constexpr Index tile_rows = 128;
    for (Index first = 0; first < length(rows); first += tile_rows) {
        const auto tile = rows.subspan(first, std::min(tile_rows, length(rows) - first));
        for (const Vertex i : tile) {
            std::uint64_t taken = 0;
            for (Index k = cost.start[i]; k < cost.start[i + 1] && cost.row[k] < i; ++k)
                taken |= cost.row[k] >= tile.front() ? std::uint64_t{1} << colour[cost.row[k]] : 0;
            colour[i] = static_cast<std::uint8_t>(std::min(std::countr_one(taken), 63));
        }
        std::ranges::sort(tile, {}, [&](Vertex i) { return std::pair(colour[i], i); });
    }
}

}  // namespace

bool Sweeps::suit(const StackedProblem& problem) {
    return problem.constraints() == 0 && problem.terms.empty() && length(problem.spheres) == problem.order();
}

Sweeps::Sweeps(const SparseMatrix& cost) : cost_(cost) {
    constexpr Index least_part = 2048;
    const Index part = std::max(least_part, cost.columns / Chunks::most + 1);
    Vertices between;
    for (Index first = 0; first < cost.columns; first += part) {
        for (Index i = first; i < std::min(first + part, cost.columns); ++i) {
            const bool is_inner = cost.row[cost.start[i]] >= first && cost.row[cost.start[i + 1] - 1] < first + part;
            (is_inner ? rows_.items : between).push_back(static_cast<Vertex>(i));
        }
        rows_.close();
    }
    rows_.items.insert(rows_.items.end(), between.begin(), between.end());
    rows_.close();
    std::vector<std::uint8_t> colour(cost.columns, 0);
    for (Index k = 0; k < rows_.count(); ++k)
        order_by_colours(cost, std::span(rows_.items).subspan(rows_.start[k], rows_[k].size()), colour);
}

void Sweeps::run(Panel& factor, double overshoot) const {
    const Index parts = rows_.count() - 1;
    parallel_for(parts, [&](Index k) { relax_rows(cost_, rows_[k], overshoot, factor); });
    relax_rows(cost_, rows_[parts], overshoot, factor);
}

}  // namespace chorda
