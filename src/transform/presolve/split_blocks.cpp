#include <fmt/format.h>

#include <map>
#include <utility>

#include "base/disjoint_sets.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

/// The least sets of variables and of rows that hold c and b, that A and P map into each other, and that make whole
/// diagonal blocks. Setting all else to zero keeps s and y in their cones, and changes no objective.
class Closure {
public:
    /// A solid cone has all its rows in the set.
    Closure(const Problem& problem, const std::vector<bool>& is_solid)
        : problem_(problem), is_unused_(problem.variables(), true), sets_(0) {
        const Layout& layout = *problem.layout;
        entries_.reserve(problem.rows());
        for (Index k = 0; k < layout.count(); ++k) {
            const Cone& cone = layout.cone(k);
            const auto first = static_cast<Vertex>(first_vertex_.back());
            first_vertex_.push_back(first + cone.order);
            if (cone.order == 0 || is_solid[k]) {
                entries_.resize(layout.first_row(k + 1), {.is_used = !cone.is_zero()});
                continue;
            }
            cone.for_each_part([&](Index, Position at, bool is_imaginary) {
                entries_.push_back({first + at.row, first + at.column, is_imaginary});
            });
        }
        sets_ = DisjointSets(first_vertex_.back());
        is_complex_.assign(first_vertex_.back(), false);
        for (Index i = 0; i < problem.rows(); ++i) {
            if (problem.b[i] != 0) use_row(i);
        }
    }

    /// False when the sets still grow after the sweeps that they are worth.
    bool close() {
        constexpr int most_sweeps = 20;
        const SparseMatrix& a = problem_.a;
        const SparseMatrix curvature = both_triangles(problem_.p);
        for (int sweep = 0; sweep < most_sweeps; ++sweep) {
            bool grows = false;
            for (Index step = 0; step < a.columns; ++step) {
                const Index j = sweep % 2 == 0 ? step : a.columns - 1 - step;
                if (!is_unused_[j]) continue;
                bool is_reached = problem_.c[j] != 0;
                for (Index k = a.start[j]; k < a.start[j + 1] && !is_reached; ++k)
                    is_reached = a.value[k] != 0 && uses_row(a.row[k]);
                for (Index k = curvature.start[j]; k < curvature.start[j + 1] && !is_reached; ++k)
                    is_reached = !is_unused_[curvature.row[k]];
                if (!is_reached) continue;
                is_unused_[j] = false;
                grows = true;
                for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
                    if (a.value[k] != 0) use_row(a.row[k]);
                }
            }
            if (!grows) return true;
        }
        return false;
    }

    bool uses_row(Index i) {
        const Entry& entry = entries_[i];
        if (entry.row < 0) return entry.is_used;
        const Index set = sets_.find(entry.row);
        return set == sets_.find(entry.column) && (!entry.is_imaginary || is_complex_[set]);
    }

    struct Part {
        std::vector<Vertex> vertices;
        bool is_complex;
    };

    std::vector<Part> parts_of(Index cone) {
        std::vector<Part> parts;
        const Index first = first_vertex_[cone];
        Indices part_of(first_vertex_[cone + 1] - first);
        for (Vertex i = 0; i < length(part_of); ++i) {
            const Index set = sets_.find(first + i);
            if (set == first + i) parts.push_back({{}, is_complex_[set]});
            part_of[i] = set == first + i ? length(parts) - 1 : part_of[set - first];
            parts[part_of[i]].vertices.push_back(i);
        }
        return parts;
    }

    const std::vector<bool>& unused_variables() const { return is_unused_; }

private:
    struct Entry {
        Vertex row = -1;  // counted through all blocks; -1 outside them
        Vertex column = -1;
        bool is_imaginary = false;
        bool is_used = false;
    };

    void use_row(Index i) {
        Entry& entry = entries_[i];
        if (std::exchange(entry.is_used, true) || entry.row < 0) return;
        const bool is_complex =
            entry.is_imaginary || is_complex_[sets_.find(entry.row)] || is_complex_[sets_.find(entry.column)];
        is_complex_[sets_.join(entry.row, entry.column)] = is_complex;
    }

    const Problem& problem_;
    std::vector<bool> is_unused_;
    Indices first_vertex_{0};
    std::vector<Entry> entries_;
    DisjointSets sets_;
    std::vector<bool> is_complex_;
};

using Parts = std::vector<Closure::Part>;

// A few loose vertices cost a large block nothing, and the low-rank engine does better with them in it.
bool is_worth_it(const Cone& block, const Parts& parts) {
    constexpr double most_share = 0.95;
    return block.order == 1 || std::ranges::none_of(parts, [&](const auto& part) {
               return part.is_complex != block.is_psd() &&
                      static_cast<double>(part.vertices.size()) > most_share * static_cast<double>(block.order);
           });
}

// How a block must be stored to hold its parts whole, and a zero wherever else it has a row. Nothing if that is too
// much: the cliques of such a block keep its parts apart anyway.
std::optional<Cone> storage_for(const Layout& layout, Index k, const Parts& parts, Closure& closure) {
    const Cone& block = layout.cone(k);
    if (!block.is_sparse()) return block;
    for (Index i = layout.first_row(k); i < layout.first_row(k + 1); ++i) {
        if (closure.uses_row(i)) continue;
        return can_store(block, block.whole().size) ? std::optional(block.whole()) : std::nullopt;
    }
    Index size = 0;
    for (const auto& part : parts) size += block.of_order(length(part.vertices)).size;
    if (!can_store(block, size)) return std::nullopt;
    std::vector<Position> positions;
    for (const auto& part : parts) {
        Cone::psd(length(part.vertices)).for_each_position([&](Index, Position at) {
            positions.push_back({part.vertices[at.column], part.vertices[at.row]});
        });
    }
    return block.on(std::move(positions));
}

void add_parts(RowMap& map, const Cone& block, Index first_row, Parts parts) {
    std::stable_partition(parts.begin(), parts.end(), [](const auto& part) { return length(part.vertices) > 1; });
    for (const auto& part : parts) {
        const Index order = length(part.vertices);
        const Cone cone = part.is_complex ? Cone::complex_psd(order) : Cone::psd(order);
        const Index first = order == 1 ? map.add_row(ConeKind::nonnegative) : map.add_cone(cone);
        cone.for_each_part([&](Index i, Position at, bool is_imaginary) {
            const Position from{part.vertices[at.column], part.vertices[at.row]};
            map.add(first + i, first_row + block.find(from) + (is_imaginary ? 1 : 0), 1);
        });
    }
}

std::unique_ptr<Transform> restrict_to(const Problem& problem, Closure& closure, const LayoutPtr& layout,
                                       const std::map<Index, Parts>& splits) {
    RowMap map;
    for (Index k = 0; k < layout->count(); ++k) {
        if (splits.contains(k)) {
            add_parts(map, layout->cone(k), layout->first_row(k), splits.at(k));
        } else if (layout->cone(k).is_zero()) {
            for (Index i = 0; i < layout->cone(k).size; ++i) {
                if (closure.uses_row(problem.layout->first_row(k) + i))
                    map.add(map.add_row(ConeKind::zero), layout->first_row(k) + i, 1);
            }
        } else {
            map.keep(*layout, k);
        }
    }
    auto split = std::make_unique<Subspace>(problem, layout, std::move(map), selection(closure.unused_variables()));
    const Index unused = problem.variables() - split->result().variables();
    split->description =
        fmt::format("{}{} split or made simpler; left: {}",
                    unused > 0 ? "sign symmetry: " + describe_counts({{unused, "variable|"}}) + " removed, " : "",
                    describe_counts({{length(splits), "block|"}}), describe_size(split->result()));
    return split;
}

}  // namespace

std::unique_ptr<Transform> split_blocks(const Problem& problem) {
    const Layout& layout = *problem.layout;
    std::vector<bool> is_solid(layout.count());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const ConstSpan first_column = layout.part(problem.b, k).first(cone.order);
        is_solid[k] = cone.order == 0 || (cone.is_psd() && cone.order > 1 && !cone.is_sparse() &&
                                          std::ranges::count(first_column, 0.0) == 0);
    }
    while (std::ranges::count(is_solid, false) > 0) {
        Closure closure(problem, is_solid);
        if (!closure.close()) break;
        std::vector<Cone> stored = layout.cones();
        std::map<Index, Parts> splits;
        bool is_settled = true;
        for (Index k = 0; k < layout.count(); ++k) {
            if (is_solid[k]) continue;
            Parts parts = closure.parts_of(k);
            if (length(parts) == 1 && layout.cone(k).order > 1 && parts[0].is_complex != layout.cone(k).is_psd())
                continue;
            std::optional<Cone> cone =
                is_worth_it(layout.cone(k), parts) ? storage_for(layout, k, parts, closure) : std::nullopt;
            if (cone) stored[k] = std::move(*cone);
            if (cone) splits[k] = std::move(parts);
            is_solid[k] = !cone;
            is_settled = is_settled && cone;
        }
        if (splits.empty()) break;
        if (is_settled) return restrict_to(problem, closure, make_layout(std::move(stored)), splits);
    }
    return nullptr;
}

}  // namespace chorda
