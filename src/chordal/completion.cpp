#include "chordal/completion.hpp"

#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "base/threads.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// Calls visit(clique's number, its matrix, an eigensolver) for each clique, in parallel.
template <typename T, typename Visit>
void for_each_clique(const CliqueTree& tree, const Cone& block, ConstSpan values, const Visit& visit) {
    struct Workspace {
        CliqueRows rows;
        Vector packed;
        Dense<T> matrix;
        SymmetricEigen eigen;
    };
    std::vector<Workspace> workspaces(thread_count(), Workspace{CliqueRows(block)});
    const Index batch = tree.count() / 256 + 1;
    // The root comes last, and large cliques are near it.
    parallel_for((tree.count() + batch - 1) / batch, [&](Index task) {
        Workspace& work = workspaces[thread_number()];
        const Index end = tree.count() - task * batch;
        for (Index k = std::max<Index>(0, end - batch); k < end; ++k) {
            work.packed.clear();
            for (const Index row : work.rows.of(tree.cliques[k])) work.packed.push_back(values[row]);
            unpack(work.packed, length(tree.cliques[k]), work.matrix);
            visit(k, work.matrix, work.eigen);
        }
    });
}

// F' for the nearest PSD matrix F F', without the eigenvalues that are noise: at the level of rounding, or no larger
// than the most negative one. A matrix that is PSD already has its diagonal scaled to one first, so that a small
// row is not taken for noise; in any other, that would magnify the noise.
template <typename T>
Dense<T> psd_factor(Dense<T>& matrix, SymmetricEigen& eigen) {
    const Index order = matrix.rows;
    const double floor = std::max((eigen.is_psd(matrix) ? 1e-8 : 1) * max_abs(parts_of(matrix.values)),
                                  std::numeric_limits<double>::min());
    Vector size(order);
    for (Index j = 0; j < order; ++j) size[j] = std::sqrt(std::max(real_part(matrix(j, j)), floor));
    for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) matrix(i, j) /= size[i] * size[j];
    }
    const ConstSpan values = eigen.decompose(matrix);
    const Index rank = std::count_if(values.begin(), values.end(), [&](double value) {
        return value > std::max(10 * machine_epsilon * values.back(), -values[0]);
    });
    Dense<T> factor(rank, order);
    for (Index r = 0; r < rank; ++r) {
        const Index j = order - 1 - r;
        for (Index i = 0; i < order; ++i) factor(r, i) = std::sqrt(values[j]) * matrix(i, j) * size[i];
    }
    return factor;
}

// Rotates a clique's own factor onto the rows that its separator already has, which use so many columns.
template <typename T, typename IsOwn>
void join_clique(std::span<const Vertex> clique, const IsOwn& is_own, const Dense<T>& local, Index rank,
                 Dense<T>& factor) {
    Dense<T> rotation(rank, local.rows);
    for (Index i = 0; i < length(clique); ++i) {
        if (is_own(clique[i])) continue;
        for (Index r = 0; r < local.rows; ++r) {
            for (Index q = 0; q < rank; ++q) rotation(q, r) += conjugate(local(r, i)) * factor(q, clique[i]);
        }
    }
    nearest_orthonormal(rotation);
    Dense<T> rotated;
    multiply(rotated, rotation, Form::plain, local, Form::plain);
    for (Index i = 0; i < length(clique); ++i) {
        if (is_own(clique[i])) std::ranges::copy(rotated.column(i), factor.column(clique[i]).begin());
    }
}

// Each clique is factored alone, and they are joined from the root down (Sun, "Decomposition methods for semidefinite
// optimization", the minimum-rank completion).
template <typename T>
Dense<T> join_clique_factors(const CliqueTree& tree, const Cone& block, ConstSpan values, const SplitBlock* split) {
    const Halo& halo = split != nullptr ? split->halo : Halo::none();
    const auto largest = [&](Index own) {
        return static_cast<Index>(max_over(halo.ranks(), static_cast<double>(own)));
    };
    std::vector<Dense<T>> locals(tree.count());
    for_each_clique<T>(tree, block, values, [&](Index k, Dense<T>& matrix, SymmetricEigen& eigen) {
        locals[k] = psd_factor(matrix, eigen);
    });
    Index most = 0;
    for (const Dense<T>& local : locals) most = std::max(most, local.rows);
    most = largest(most);
    require_memory(2 * sizeof(T) * static_cast<double>(most) * static_cast<double>(tree.order()),
                   "the dual matrix's factor");
    Dense<T> factor(most, tree.order());
    Index rank = 0;
    for (Index stage = split != nullptr ? split->last_stage() : 0; stage >= 0; --stage) {
        for (Index k = tree.count() - 1; k >= 0; --k) {
            if (stage_of(tree, k, split) != stage) continue;
            rank = std::max(rank, locals[k].rows);
            join_clique(
                tree.cliques[k], [&](Vertex vertex) { return eliminates(tree, k, vertex, split); }, locals[k], rank,
                factor);
        }
        rank = largest(rank);
        halo.spread(factor.values, most);
    }
    return factor;
}

}  // namespace

double make_completable(const CliqueTree& tree, const Cone& block, Span values, const SplitBlock* split) {
    Vector deficit(tree.count(), 0.0);
    with_entry_type(block, [&]<typename T>(T) {
        for_each_clique<T>(tree, block, values, [&](Index k, Dense<T>& matrix, SymmetricEigen& eigen) {
            deficit[k] = eigen.shift_to_psd(matrix);
        });
    });
    Vector shift(tree.order(), 0.0);
    for (Index k = 0; k < tree.count(); ++k) {
        for (const Vertex vertex : tree.cliques[k]) shift[vertex] = std::max(shift[vertex], deficit[k]);
    }
    if (split != nullptr) split->halo.take_largest(shift);
    block.for_each_position([&](Index k, Position position) {
        if (position.row == position.column) values[k] += shift[position.row];
    });
    return -max_abs(deficit);
}

DenseMatrix completion_factor(const CliqueTree& tree, const Cone& block, ConstSpan values, const SplitBlock* split) {
    if (block.is_psd()) return join_clique_factors<double>(tree, block, values, split);
    const Dense<Complex> complex = join_clique_factors<Complex>(tree, block, values, split);
    DenseMatrix factor(2 * complex.rows, complex.columns);
    copy(parts_of(complex.values), factor.values);
    return factor;
}

}  // namespace chorda
