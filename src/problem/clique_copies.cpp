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

Index count_copies(const Layout& layout) {
    Index copies = 0;
    for (Index k = 0; k < layout.count(); ++k) {
        const CliqueTree* tree = layout.tree(k);
        if (tree == nullptr) copies += layout.cone(k).size;
        for (Index clique = 0; tree != nullptr && clique < tree->count(); ++clique)
            copies += layout.cone(k).of_order(length(tree->cliques[clique])).size;
    }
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
    count_weights(layout_->rows());
}

CliqueCopies::CliqueCopies(std::vector<Cone> cones, std::vector<std::uint32_t> source, Index rows, Subdomain& subdomain)
    : subdomain_(&subdomain), cones_(std::move(cones)), source_(std::move(source)) {
    count_weights(rows);
}

void CliqueCopies::count_weights(Index rows) {
    overlap_ = on_any(*subdomain_->ranks, size() > rows);
    in_order_ = !overlap_ && std::ranges::is_sorted(source_);
    copy_weights_.assign(rows + subdomain_->rows.ghosts(), 0.0);
    for (const std::uint32_t row : source_) ++copy_weights_[row];
    subdomain_->rows.collect(copy_weights_);
    copy_weights_.resize(rows);
    for (double& weight : copy_weights_) weight = 1 / weight;
}

void CliqueCopies::divide_among_threads(Index threads) {
    threads_ = threads;
    left_for_last_.assign(threads, {});
    std::vector<std::int32_t> first_run(length(copy_weights_) + subdomain_->rows.ghosts(), -1);
    for (std::int32_t run = 0; run < threads; ++run) {
        for (Index k = size() * run / threads; k < size() * (run + 1) / threads; ++k) {
            if (first_run[source_[k]] < 0) first_run[source_[k]] = run;
            if (first_run[source_[k]] != run) left_for_last_[run].push_back(k);
        }
    }
}

// Every row adds up its copies in their order, so the result does not depend on the number of threads.
void CliqueCopies::sum(ConstSpan copies, Vector& rows) {
    rows.resize(length(copy_weights_) + subdomain_->rows.ghosts());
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
    subdomain_->rows.collect(rows);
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
    Index next = 0;
    for (Index k = 0; k < layout_->count(); ++k) {
        const CliqueTree* tree = layout_->tree(k);
        if (tree == nullptr) {
            for (const double value : layout_->part(slack, k)) copies[next++] = value;
            continue;
        }
        for (Index clique = 0; clique < tree->count(); ++clique) {
            const auto vertices = tree->cliques[clique];
            const Cone block = layout_->cone(k).of_order(length(vertices));
            own.clear();
            for (const Vertex vertex : vertices) own.push_back(tree->owner[vertex] == clique);
            for (Index i = next; i < next + block.size; ++i) copies[i] = slack[source_[i]];
            rest.assign(copies.begin() + next, copies.begin() + next + block.size);
            with_entry_type(block, [&]<typename T>(T) { eliminate_own<T>(rest, own); });
            block.for_each_part([&](Index i, Position at, bool) {
                const double left = own[at.row] || own[at.column] ? 0 : rest[i];
                copies[next + i] -= slack[source_[next + i]] = left;
            });
            next += block.size;
        }
    }
    return copies;
}

}  // namespace chorda
