#include "problem/clique_copies.hpp"

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "base/threads.hpp"
#include "chordal/clique_tree.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Eliminates a clique's own vertices from the matrix. What they account for is a sum of rank-one PSD terms; the Schur
// complement that is left on the separator is the parent's (Agler, Helton, McCullough and Rodman, "Positive
// semidefinite matrices with a given sparsity pattern").
template <typename T>
void eliminate_own(Span packed, const std::vector<bool>& own) {
    Dense<T> matrix;
    unpack(packed, length(own), matrix);
    const double floor = 1e-9 * max_abs(parts_of(matrix.values));
    std::vector<T> pivot_column(matrix.rows);
    for (Index p = 0; p < matrix.rows; ++p) {
        const double pivot = real_part(matrix(p, p));
        if (!own[p] || !(pivot > floor)) continue;
        std::ranges::copy(matrix.column(p), pivot_column.begin());
        for (Index j = 0; j < matrix.rows; ++j) {
            const T factor = conjugate(pivot_column[j]) / pivot;
            for (Index i = 0; (j > p || !own[j]) && i < matrix.rows; ++i) matrix(i, j) -= factor * pivot_column[i];
        }
    }
    pack(matrix, packed);
}

}  // namespace

Index count_copies(const Layout& layout, Index cone) {
    const CliqueTree* tree = layout.tree(cone);
    if (tree == nullptr) return layout.cone(cone).size;
    Index copies = 0;
    for (Index k = 0; k < tree->count(); ++k) copies += layout.cone(cone).of_order(length(tree->cliques[k])).size;
    return copies;
}

Index count_copies(const Layout& layout) {
    Index copies = 0;
    for (Index k = 0; k < layout.count(); ++k) copies += count_copies(layout, k);
    return copies;
}

CliqueCopies::CliqueCopies(LayoutPtr layout) : layout_(std::move(layout)) {
    const Index copies = count_copies(*layout_);
    if (copies > std::numeric_limits<std::uint32_t>::max())
        fail("the cliques have {} entries, over the limit of 2^32", copies);
    source_.reserve(copies);
    for (Index k = 0; k < layout_->count(); ++k) {
        const Index first = layout_->first_row(k);
        const CliqueTree* tree = layout_->tree(k);
        if (tree == nullptr) {
            cones_.push_back(layout_->cone(k));
            for (Index i = first; i < layout_->first_row(k + 1); ++i) source_.push_back(i);
            continue;
        }
        CliqueRows rows(layout_->cone(k));
        for (Index clique = 0; clique < tree->count(); ++clique) {
            cones_.push_back(layout_->cone(k).of_order(length(tree->cliques[clique])));
            for (const Index row : rows.of(tree->cliques[clique])) source_.push_back(first + row);
        }
    }
    count_weights();
}

void CliqueCopies::count_weights() {
    const Halo& halo = layout_->row_halo();
    overlap_ = on_any(halo.ranks(), size() > layout_->rows() || !halo.ghosts().empty());
    in_order_ = !overlap_ && std::ranges::is_sorted(source_);
    copy_weights_.assign(layout_->rows(), 0.0);
    for (const std::uint32_t row : source_) ++copy_weights_[row];
    halo.add_up(copy_weights_);
    for (double& weight : copy_weights_) weight = 1 / weight;
}

void CliqueCopies::divide_among_threads(Index threads) {
    threads_ = threads;
    left_for_last_.assign(threads, {});
    std::vector<std::int32_t> first_run(layout_->rows(), -1);
    for (std::int32_t run = 0; run < threads; ++run) {
        for (Index k = size() * run / threads; k < size() * (run + 1) / threads; ++k) {
            if (first_run[source_[k]] < 0) first_run[source_[k]] = run;
            if (first_run[source_[k]] != run) left_for_last_[run].push_back(k);
        }
    }
}

// Every row adds up its copies in their order, so the result does not depend on the number of threads.
void CliqueCopies::sum(ConstSpan copies, Vector& rows) {
    rows.resize(layout_->rows());
    if (in_order_) return copy(copies.first(size()), rows);
    const Index threads = std::min(thread_count(), Chunks(size()).count() / 2 + 1);
    if (threads != threads_ || left_for_last_.empty()) divide_among_threads(threads);
    Chunks(length(rows)).for_each([&](Index, Index begin, Index end) {
        std::fill(&rows[begin], &rows[begin] + (end - begin), 0.0);
    });
    parallel_for(threads, [&](Index run) {
        Index k = size() * run / threads;
        const auto add_until = [&](Index end) {
            for (; k < end; ++k) rows[source_[k]] += copies[k];
        };
        for (const std::uint32_t skipped : left_for_last_[run]) {
            add_until(skipped);
            ++k;
        }
        add_until(size() * (run + 1) / threads);
    });
    for (const auto& run : left_for_last_) {
        for (const std::uint32_t k : run) rows[source_[k]] += copies[k];
    }
    layout_->row_halo().collect(rows);
}

auto CliqueCopies::in_turn() const -> Places {
    Places places;
    Index first = 0;
    for (const Cone& cone : cones_) places.emplace_back(&cone, std::exchange(first, first + cone.size));
    return places;
}

auto CliqueCopies::alike_together() const -> Places {
    Places places = in_turn();
    std::ranges::stable_sort(places, {}, [](const auto& place) {
        return std::pair(place.first->order, place.first->order > 0 ? place.first->kind : ConeKind::zero);
    });
    return places;
}

Vector CliqueCopies::split(Vector slack) const {
    Vector copies(size());
    Vector rest;
    std::vector<bool> own;
    const auto eliminate = [&](const Cone& block, Index first) {
        for (Index i = first; i < first + block.size; ++i) copies[i] = slack[source_[i]];
        rest.assign(copies.begin() + first, copies.begin() + first + block.size);
        with_entry_type(block, [&]<typename T>(T) { eliminate_own<T>(rest, own); });
        block.for_each_part([&](Index i, Position at, bool) {
            const double left = own[at.row] || own[at.column] ? 0 : rest[i];
            copies[first + i] -= slack[source_[first + i]] = left;
        });
    };
    for (Index k = 0, next = 0; k < layout_->count(); ++k) {
        const CliqueTree* tree = layout_->tree(k);
        if (tree == nullptr) {
            for (const double value : layout_->part(slack, k)) copies[next++] = value;
            continue;
        }
        const SplitBlock* split = layout_->split(k);
        const Index first = next;
        for (Index stage = 0, last = split != nullptr ? split->last_stage() : 0; stage <= last; ++stage) {
            if (stage > 0) layout_->row_halo().collect(slack);
            next = first;
            for (Index clique = 0; clique < tree->count(); ++clique) {
                const Cone block = layout_->cone(k).of_order(length(tree->cliques[clique]));
                next += block.size;
                if (stage_of(*tree, clique, split) != stage) continue;
                own.clear();
                for (const Vertex vertex : tree->cliques[clique])
                    own.push_back(eliminates(*tree, clique, vertex, split));
                eliminate(block, next - block.size);
            }
        }
    }
    return copies;
}

}  // namespace chorda
