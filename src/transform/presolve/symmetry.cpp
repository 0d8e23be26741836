#include <cmath>
#include <map>
#include <utility>

#include "base/cost_model.hpp"
#include "base/random.hpp"
#include "base/watch.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/presolve/invariant_subspaces.hpp"
#include "transform/presolve/partition.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

constexpr struct {
    double negligible_work = 2e-3;  ///< predicted seconds of a solve that no search can beat
    double promising_budget = 20;   ///< in budgets, once colour refinement has left vertices alike
    double usual_rounds = 5, most_rounds = 30;
    double least_gain = 1.5;  ///< in predicted work

    /// With so many vertices per class, a few products find a small subspace that has every component.
    Index vertices_per_class = 4;
    double least_new_direction = 1e-8, least_weight = 1e-13;
} symmetry_limits;

/// The matrices of one block that are constant on the classes.
class BlockAlgebra {
public:
    /// `local_of` is a work space of zeros, one for each class of the problem and one more.
    BlockAlgebra(const Cone& block, std::span<const std::int32_t> classes, std::vector<std::int32_t>& local_of)
        : numbers_(block.order, block.order) {
        std::map<std::int32_t, Index> fibre_of;
        for (const std::int32_t number : classes) {
            if (number == 0 || local_of[std::abs(number)] != 0) continue;
            global_.push_back(std::abs(number));
            local_of[std::abs(number)] = static_cast<std::int32_t>(global_.size());
        }
        sizes_.assign(global_.size() + 1, 0.0);
        block.for_each_position([&](Index i, Position at) {
            const std::int32_t local = local_of[std::abs(classes[i])];
            numbers_(at.row, at.column) = classes[i] < 0 ? -local : local;
            sizes_[local] += at.row == at.column ? 1 : 2;
            if (at.row != at.column) return;
            const Index fibre = fibre_of.try_emplace(local, length(fibres_)).first->second;
            if (fibre == length(fibres_)) fibres_.emplace_back();
            fibres_[fibre].vertices.push_back(at.row);
        });
        for (const std::int32_t number : global_) local_of[number] = 0;
        for_each_lower_run(block.order, [&](Index first, Index end, Index j) {
            for (Index i = first; i < end; ++i) numbers_(j, i) = numbers_(i, j);
        });
        if (symmetry_limits.vertices_per_class * length(global_) <= block.order) span_one_orbit();
        subspaces_ = find_invariant_subspaces(
            fibres_, [&](DenseMatrix& matrix) { draw(matrix); }, false);
    }

    /// Predicted seconds of `add_cones`.
    double cost() const {
        double products = 0;
        for (const InvariantSubspace& subspace : subspaces_) {
            double entries = 0;
            for (const auto& member : subspace.basis) entries += static_cast<double>(member.values.size());
            products += square(entries);
        }
        return cost_model.sparse_term * products;
    }

    /// Adds a cone Q'SQ for each subspace, times the root of how often it stands in this block and its copies. The map
    /// takes the coordinates of a matrix in the classes' basis; `sizes` counts their rows in all the blocks.
    void add_cones(RowMap& map, const Vector& sizes, Index copies) {
        sums_.assign(sizes_.size(), 0.0);
        for (const InvariantSubspace& subspace : subspaces_) {
            const Cone cone = Cone::psd(length(subspace.basis));
            const Index first = cone.order == 1 ? map.add_row(ConeKind::nonnegative) : map.add_cone(cone);
            double weight = 0;
            cone.for_each_position([&](Index i, Position at) {
                const auto sums = sum_over_classes(subspace.basis[at.row], subspace.basis[at.column]);
                if (i == 0) {  // averaging q q' spreads it evenly over the eigenspace
                    for (const auto& [local, sum] : sums) weight += square(sum) / sizes_[local];
                    weight = std::sqrt(std::round(1 / (weight * static_cast<double>(subspace.alike))) *
                                       static_cast<double>(copies));
                }
                for (const auto& [local, sum] : sums) {
                    const Index number = global_[local - 1];
                    map.add(first + i, number - 1, weight * at.packing() * sum / std::sqrt(sizes[number]));
                }
            });
        }
    }

private:
    void draw(DenseMatrix& matrix) {
        Vector values = random_.vector(length(sizes_));
        for (Index local = 0; local < length(values); ++local)
            values[local] = local == 0 ? 0 : values[local] / std::sqrt(sizes_[local]);
        matrix.reshape(numbers_.rows, numbers_.rows);
        std::ranges::transform(numbers_.values, matrix.data(),
                               [&](std::int32_t number) { return number < 0 ? -values[-number] : values[number]; });
    }

    // The images of one random vector under the whole algebra.
    void span_one_orbit() {
        const Index order = numbers_.rows;
        for (Fibre& fibre : fibres_) fibre.vectors.reshape(length(fibre.vertices), 0);
        Vector vector = random_.vector(order);
        for (bool grows = true; grows;) {
            Watch::poll();
            grows = false;
            DenseMatrix images(length(sizes_), order);
            for (Index j = 0; j < order; ++j) {
                for (Index i = 0; i < order; ++i)
                    images(std::abs(numbers_(i, j)), j) += numbers_(i, j) < 0 ? -vector[i] : vector[i];
            }
            const double least = symmetry_limits.least_new_direction * norm(vector);
            for (auto& [vertices, vectors] : fibres_) {
                Vector part(vertices.size());
                for (Index local = 1; local < images.rows; ++local) {
                    for (Index i = 0; i < length(part); ++i) part[i] = images(local, vertices[i]);
                    grows = extend_basis(vectors, part, least) || grows;
                }
                fill(part, 0);
                for (Index k = 0; k < vectors.columns; ++k) add_scaled(part, random_.symmetric(), vectors.column(k));
                for (Index i = 0; i < length(part); ++i) vector[vertices[i]] = part[i];
            }
        }
    }

    // left' B right, for the matrix B of each class where that is not zero.
    std::vector<std::pair<Index, double>> sum_over_classes(const InvariantSubspace::Member& left,
                                                           const InvariantSubspace::Member& right) {
        const Indices& rows = fibres_[left.fibre].vertices;
        const Indices& columns = fibres_[right.fibre].vertices;
        for (Index j = 0; j < length(columns); ++j) {
            const std::int32_t* numbers = &numbers_(0, columns[j]);
            for (Index i = 0; i < length(rows); ++i) {
                const double term = left.values[i] * right.values[j];
                sums_[std::abs(numbers[rows[i]])] += numbers[rows[i]] < 0 ? -term : term;
            }
        }
        // Every class between two fibres has an entry in each of their columns.
        std::vector<std::pair<Index, double>> found;
        const auto take = [&](std::int32_t number) {
            const double sum = std::exchange(sums_[std::abs(number)], 0);
            if (number != 0 && std::abs(sum) > symmetry_limits.least_weight) found.emplace_back(std::abs(number), sum);
        };
        for (const Index i : rows) take(numbers_(i, columns[0]));
        return found;
    }

    Dense<std::int32_t> numbers_;       // the classes, numbered within the block
    std::vector<std::int32_t> global_;  // their numbers in the problem
    Vector sizes_;                      // how many entries each has in this block
    std::vector<Fibre> fibres_;
    std::vector<InvariantSubspace> subspaces_;
    Random random_;
    Vector sums_;
};

// Blocks whose diagonals have the same classes have the same eigenvalues, so the first stands for all.
Indices count_copies(const Layout& layout, const SignedClasses& rows) {
    Indices copies(layout.count(), 0);
    std::map<std::vector<std::int32_t>, Index> first_with;
    for (Index k = 0; k < layout.count(); ++k) {
        std::vector<std::int32_t> diagonal;
        const Index order = layout.cone(k).is_psd() ? layout.cone(k).order : 0;
        for (Index i = 0; i < order; ++i) diagonal.push_back(rows.of[layout.first_row(k) + packed_index(order, i, i)]);
        std::ranges::sort(diagonal);
        if (order > 0) ++copies[first_with.try_emplace(std::move(diagonal), k).first->second];
    }
    return copies;
}

// From the coordinates in the classes' basis to the new cones. Nothing if that takes more than the budget.
std::optional<RowMap> map_classes(const Layout& layout, const SignedClasses& rows, double budget) {
    Vector sizes(rows.count + 1, 0.0);  // off a diagonal, a row stands for two entries
    for (Index k = 0; k < layout.count(); ++k) {
        if (!layout.cone(k).is_psd()) continue;
        layout.cone(k).for_each_position([&](Index i, Position at) {
            sizes[std::abs(rows.of[layout.first_row(k) + i])] += at.row == at.column ? 1 : 2;
        });
    }
    const Indices copies = count_copies(layout, rows);
    std::vector<bool> is_taken(rows.count + 1, false);
    std::vector<std::int32_t> work_space(rows.count + 1, 0);
    RowMap map;
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        const auto classes = std::span(rows.of).subspan(layout.first_row(k), cone.size);
        if (copies[k] > 0) {
            BlockAlgebra algebra(cone, classes, work_space);
            if ((budget -= algebra.cost()) < 0) return std::nullopt;
            algebra.add_cones(map, sizes, copies[k]);
        } else if (cone.is_separable()) {
            for (const std::int32_t number : classes) {
                if (number <= 0 || is_taken[number]) continue;
                is_taken[number] = true;
                map.add(map.add_row(cone.kind), number - 1, 1);
            }
        } else if (!cone.is_psd()) {
            const Index first = map.add_cone(cone);
            for (Index i = 0; i < cone.size; ++i) map.add(first + i, classes[i] - 1, 1);
        }
    }
    return map;
}

}  // namespace

std::unique_ptr<Transform> reduce_symmetry(const Problem& problem, const PresolveOptions& options) {
    const double work = options.predicted_work(problem);
    const double budget = symmetry_limits.promising_budget * options.budget(problem);
    const double round = refinement_cost(*problem.layout);
    if (round == 0 || symmetry_limits.usual_rounds * round > budget ||
        (work < symmetry_limits.negligible_work && !options.is_thorough) || !may_have_symmetry(problem))
        return nullptr;
    const auto is_too_sparse = [](const Cone& cone) {
        return cone.is_hermitian() && !can_store(cone, cone.whole().size);
    };
    const LayoutPtr whole = with_whole_blocks(problem.layout);
    if (std::ranges::any_of(problem.layout->cones(), is_too_sparse) || !fits_whole(static_cast<double>(whole->rows())))
        return nullptr;
    const std::optional<JordanPartition> partition = find_partition(
        with_layout(problem, whole), static_cast<Index>(std::min(budget / round, symmetry_limits.most_rounds)));
    std::optional<RowMap> map = partition ? map_classes(*whole, partition->rows, budget) : std::nullopt;
    if (!map) return nullptr;
    auto reduced = std::make_unique<Subspace>(problem, whole, std::move(*map), transpose(partition->columns.basis()),
                                              partition->rows.basis());
    const Problem& result = reduced->result();
    const bool stays_sparse = result.a.nonzeros() + result.rows() <= 2 * (problem.a.nonzeros() + problem.rows());
    if (!(options.is_thorough && stays_sparse) && symmetry_limits.least_gain * options.predicted_work(result) >= work)
        return nullptr;
    reduced->description = "symmetry: " + describe_counts({{partition->rows.count, "orbit| of entries"}}) +
                           "; left: " + describe_size(reduced->result());
    return reduced;
}

}  // namespace chorda
