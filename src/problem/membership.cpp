#include "problem/membership.hpp"

#include <algorithm>
#include <cmath>

#include "base/memory.hpp"
#include "base/random.hpp"
#include "base/watch.hpp"
#include "chordal/completion.hpp"
#include "chordal/split_cholesky.hpp"
#include "cones/psd/exact.hpp"
#include "cones/rules.hpp"
#include "linalg/lanczos.hpp"
#include "linalg/shared_vectors.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

// To measure a violation costs more than to repair it, so it is asked for.
enum class Purpose { repair, measure };

class WholeCones {
public:
    double move(const Cone& cone, Span values, bool dual, Purpose purpose) {
        if (cone.is_block() && purpose == Purpose::measure) return exact_.violation(cone, values);
        before_.assign(values.begin(), values.end());
        if (cone.is_block()) {
            exact_.project(cone, values);
        } else {
            dual ? project_on_dual(cone, values) : project(cone, values);
        }
        add_scaled(before_, -1, values);
        return max_abs(before_);
    }

private:
    ExactPsdProjection exact_;
    Vector before_;
};

// The two parts of a vertex lie side by side, so that they make a supernode.
SparseMatrix real_form_triangle(const Cone& block, ConstSpan values) {
    std::vector<Triplet> entries;
    block.for_each_position([&](Index k, Position at) {
        const Complex value = block.entry(values, k, at);
        const Index i = 2 * Index{at.row};
        const Index j = 2 * Index{at.column};
        entries.insert(entries.end(), {{i, j, value.real()}, {i + 1, j, value.imag()}, {i + 1, j + 1, value.real()}});
        if (i != j) entries.push_back({i, j + 1, -value.imag()});
    });
    return SparseMatrix::from_triplets(2 * block.order, 2 * block.order, entries);
}

double gershgorin_shift(const SparseMatrix& lower, const Halo& halo) {
    Vector excess(lower.rows, 0.0);
    lower.for_each([&](Index i, Index j, double value) {
        excess[j] += i == j ? -value : std::abs(value);
        if (i != j) excess[i] += std::abs(value);
    });
    halo.add_up(excess);
    return max_over(halo.ranks(), excess.empty() ? -infinity : std::ranges::max(excess));
}

// A little more than -λ_min by a Lanczos run that has converged, and has had the steps to find a lone eigenvalue. One
// that has not proves nothing, and then Gershgorin's discs give a shift that is sure, and as a rule far too large.
double lanczos_shift(const SparseMatrix& lower, const Halo& halo, double resolution, Index most_steps,
                     bool will_be_tested) {
    Lanczos lanczos(
        [&](ConstSpan in, Span out) {
            fill(out, 0);
            add_symmetric_product(out, 1, lower, in);
        },
        Random(1 + halo.ranks().rank()).vector(lower.rows), halo);
    const Lanczos::Estimate least = lanczos.least(most_steps, [&](const Lanczos::Estimate& estimate) {
        const double size = std::max(std::abs(estimate.value), resolution);
        return estimate.residual < 0.1 * size &&
               square(static_cast<double>(estimate.steps)) * size > 100 * estimate.norm;
    });
    const double shift = least.residual + 0.1 * std::abs(least.value) - least.value;
    return least.converged || will_be_tested ? shift : gershgorin_shift(lower, halo);
}

// Raises the diagonal until Cholesky succeeds, by not much more than the least shift that does.
double shift_sparse_block(const Cone& block, const SplitBlock* split, Span values, Purpose purpose, bool& proved) {
    SharedRows shared(split != nullptr ? split->halo.ranks() : one_rank());
    for (Index part = 0; split != nullptr && part < block.parts(); ++part) shared.add(*split, part, block.parts());
    Communicator& ranks = shared.halo.ranks();
    SparseMatrix matrix = lower_triangle(block, values);
    const double largest = max_abs(ranks, matrix.value);
    if (largest == 0) return 0;
    for (Index j = 0; j < matrix.columns; ++j) matrix.value[matrix.start[j]] *= 1 + psd_rounding;
    SplitCholesky cholesky(matrix, shared);
    double low = machine_epsilon * largest;
    double high = 0;
    if (!cholesky.fits(32)) {
        proved = false;
        high = std::max(0.0, lanczos_shift(matrix, shared.halo, 1e-6 * largest, 100'000, false));
    } else if (!cholesky.factor(matrix, low)) {
        // An estimate saves most of the factorizations, when they are dear.
        if (purpose == Purpose::repair && cholesky.flops() > 1e3 * max_over(ranks, static_cast<double>(block.size)))
            high = lanczos_shift(matrix, shared.halo, low, 1000, true);
        const bool guessed = high > low && cholesky.factor(matrix, high);
        if (!guessed) high = 2 * norm_over(ranks, norm(values));
        while (!guessed && high > (purpose == Purpose::repair ? 2 : 1.001) * low) {
            const double middle = std::sqrt(low) * std::sqrt(high);
            (cholesky.factor(matrix, middle) ? high : low) = middle;
        }
    }
    block.for_each_position([&](Index k, Position at) {
        if (at.row == at.column && (split == nullptr || split->owns(at))) values[k] += high;
    });
    return high;
}

double move_into_cones(Point& point, bool dual, Purpose purpose) {
    WholeCones whole;
    double worst = 0;
    for (Index k = 0; k < point.layout->count(); ++k) {
        const Cone& cone = point.layout->cone(k);
        const Span values = point.layout->part(dual ? point.y : point.s, k);
        const SplitBlock* split = point.layout->split(k);
        if (cone.order > 0) Watch::poll();
        if (dual && point.factors.contains(k)) {
            entries_from_factor(cone, point.factors[k], values);
        } else if (!cone.is_sparse() && split == nullptr) {
            worst = std::max(worst, whole.move(cone, values, dual, purpose));
        } else if (const CliqueTree* tree = dual ? point.layout->tree(k) : nullptr) {
            worst = std::max(worst, -make_completable(*tree, cone, values, split));
        } else if (const auto found = dual && split == nullptr ? exact_clique_tree(cone) : nullptr) {
            worst = std::max(worst, -make_completable(*found, cone, values));
        } else {  // a slack; or a y whose file simply leaves out the zeros of a whole matrix
            const bool has_copies = dual && split != nullptr;
            if (has_copies) point.layout->row_halo().clear_ghosts(point.y);
            worst = std::max(worst, shift_sparse_block(cone, split, values, purpose, point.proved));
            if (has_copies) point.layout->row_halo().spread(point.y);
        }
    }
    point.proved = on_all(point.layout->ranks(), point.proved);
    return max_over(point.layout->ranks(), worst);
}

}  // namespace

SparseMatrix lower_triangle(const Cone& block, ConstSpan values) {
    if (block.is_hermitian()) return real_form_triangle(block, values);
    SparseMatrix matrix(block.order, block.order);
    matrix.row.resize(block.size);
    matrix.value.resize(block.size);
    block.for_each_position([&](Index k, Position at) {
        matrix.row[k] = at.row;
        matrix.value[k] = values[k] / at.packing();
        matrix.start[at.column + 1] = k + 1;
    });
    return matrix;
}

void move_slack_into_cones(Point& point) { move_into_cones(point, false, Purpose::repair); }
void move_dual_into_cones(Point& point) { move_into_cones(point, true, Purpose::repair); }
bool factor_dual_blocks(Point& point) {
    bool any = false;
    for (Index k = 0; k < point.layout->count(); ++k) {
        const CliqueTree* tree = point.layout->tree(k);
        const Cone& cone = point.layout->cone(k);
        const SplitBlock* split = point.layout->split(k);
        if (tree == nullptr || point.factors.contains(k)) continue;
        // One large clique among very many small ones would make the factor far larger than the block.
        Communicator& ranks = split != nullptr ? split->halo.ranks() : one_rank();
        const double largest = max_over(ranks, static_cast<double>(tree->largest()));
        if (sum_over(ranks, largest * cone.order - 50 * static_cast<double>(cone.position_count())) > 0) continue;
        point.factors[k] = completion_factor(*tree, cone, point.layout->part(point.y, k), split);
        any = true;
    }
    return on_any(point.layout->ranks(), any);
}

double slack_violation(Point point) { return move_into_cones(point, false, Purpose::measure); }
double dual_violation(Point point) { return move_into_cones(point, true, Purpose::measure); }

}  // namespace chorda
