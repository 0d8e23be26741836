#include <map>
#include <numeric>

#include "base/random.hpp"
#include "base/watch.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/presolve/invariant_subspaces.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

// A rotation fills every matrix but the identity. Sparse ones would be filled by ours.
constexpr double least_density = 0.25;
constexpr Index least_rotated_order = 4;
constexpr double rotation_noise = 1e-13;  // of a matrix's norm

/// Q, and the orders of the diagonal blocks of Q'MQ.
struct Rotation {
    DenseMatrix basis;
    Indices orders;
    Index first_row = 0;  ///< of the first of them in the result

    /// Calls visit(row from the first, position in Q'MQ) for each entry that is kept.
    template <typename Visit>
    void for_each_entry(const Visit& visit) const {
        Index row = 0;
        Vertex first = 0;
        for (const Index order : orders) {
            Cone::psd(order).for_each_position([&](Index, Position at) {
                visit(row++, Position{first + at.column, first + at.row});
            });
            first += static_cast<Vertex>(order);
        }
    }

    void reduce(ConstSpan packed, Span reduced) const {
        DenseMatrix matrix;
        DenseMatrix half;
        unpack(packed, basis.rows, matrix);
        multiply(half, matrix, Form::plain, basis, Form::plain);
        const double noise = rotation_noise * norm(packed);
        for_each_entry([&](Index i, Position at) {
            const double value = at.packing() * dot(basis.column(at.row), half.column(at.column));
            reduced[first_row + i] = std::abs(value) > noise ? value : 0;
        });
    }

    void lift(ConstSpan reduced, Span packed) const {
        DenseMatrix matrix(basis.rows, basis.rows);
        DenseMatrix half;
        for_each_entry(
            [&](Index i, Position at) { matrix(at.row, at.column) = reduced[first_row + i] / at.packing(); });
        mirror_lower(matrix);
        multiply(half, basis, Form::plain, matrix, Form::plain);
        multiply(matrix, half, Form::plain, basis, Form::transposed);
        pack(matrix, packed);
    }
};

/// The part of A in a block's rows, without its empty columns.
struct BlockData {
    SparseMatrix matrices;
    Indices variables;
};

std::map<Index, BlockData> dense_blocks(const Problem& problem) {
    const Layout& layout = *problem.layout;
    const SparseMatrix& a = problem.a;
    const auto for_each_run = [&](const auto& visit) {
        for (Index j = 0; j < a.columns; ++j) {
            for (Index k = a.start[j], end = k; k < a.start[j + 1]; k = end) {
                const Index cone = layout.cone_of(a.row[k]);
                end = std::lower_bound(a.row.begin() + k, a.row.begin() + a.start[j + 1], layout.first_row(cone + 1)) -
                      a.row.begin();
                visit(cone, j, k, end);
            }
        }
    };
    std::map<Index, BlockData> found;
    const auto is_candidate = [](const Cone& cone) {
        return cone.is_psd() && !cone.is_sparse() && cone.order >= least_rotated_order;
    };
    if (std::ranges::none_of(layout.cones(), is_candidate)) return found;
    Vector excess(layout.count(), 0.0);
    for_each_run([&](Index cone, Index, Index first, Index end) {
        excess[cone] += static_cast<double>(end - first) - least_density * static_cast<double>(layout.cone(cone).size);
    });
    for_each_run([&](Index cone, Index j, Index first, Index end) {
        if (!(excess[cone] > 0) || !is_candidate(layout.cone(cone))) return;
        auto& [matrices, variables] = found[cone];
        variables.push_back(j);
        for (Index k = first; k < end; ++k) matrices.row.push_back(a.row[k] - layout.first_row(cone));
        matrices.value.insert(matrices.value.end(), a.value.begin() + first, a.value.begin() + end);
        matrices.start.push_back(length(matrices.row));
        matrices.columns = length(variables);
    });
    return found;
}

std::optional<Rotation> find_rotation(Index order, const SparseMatrix& matrices, ConstSpan b) {
    Random random;
    const auto draw = [&](DenseMatrix& matrix) {
        Vector weights = random.vector(matrices.columns);
        for (Index j = 0; j < matrices.columns; ++j) weights[j] /= norm(matrices.values_in(j)) + tiny;
        Vector packed(b.size(), 0.0);
        add_scaled(packed, random.symmetric() / (norm(b) + tiny), b);
        add_product(packed, 1, matrices, weights);
        unpack(packed, order, matrix);
    };
    Fibre all{Indices(order)};
    std::iota(all.vertices.begin(), all.vertices.end(), 0);
    std::vector<InvariantSubspace> subspaces = find_invariant_subspaces({all}, draw, true);
    if (length(subspaces) < 2) return std::nullopt;
    std::ranges::stable_sort(subspaces, std::greater(), [](const auto& one) { return one.basis.size(); });
    Rotation rotation{DenseMatrix(order, order)};
    Index column = 0;
    for (const InvariantSubspace& subspace : subspaces) {
        rotation.orders.push_back(length(subspace.basis));
        for (const auto& member : subspace.basis) copy(member.values, rotation.basis.column(column++));
    }
    return rotation;
}

class RotatedBlocks : public Rewriting {
public:
    RotatedBlocks(const Problem& source, std::map<Index, Rotation> rotations, const std::map<Index, BlockData>& data)
        : rotations_(std::move(rotations)), new_row_(source.rows(), -1) {
        const Layout& layout = *(source_layout_ = source.layout);
        RowMap map;
        for (Index k = 0; k < layout.count(); ++k) {
            if (!rotations_.contains(k)) {
                map.keep(layout, k);
                continue;
            }
            rotations_[k].first_row = map.rows;
            for (const Index order : rotations_[k].orders)
                order == 1 ? map.add_row(ConeKind::nonnegative) : map.add_cone(Cone::psd(order));
        }
        for (const Triplet& entry : map.entries) new_row_[entry.column] = entry.row;
        kept_blocks_ = std::move(map.kept_blocks);
        result_layout_ = make_layout(std::move(map.cones));
        std::vector<Triplet> entries;
        source.a.for_each([&](Index i, Index j, double value) {
            if (new_row_[i] >= 0) entries.push_back({new_row_[i], j, value});
        });
        Vector reduced(map.rows);
        for (const auto& pair : rotations_) {
            const Rotation& rotation = pair.second;
            const SparseMatrix& matrices = data.at(pair.first).matrices;
            for (Index j = 0; j < matrices.columns; ++j) {
                Watch::poll();
                Vector packed(layout.cone(pair.first).size, 0.0);
                for (Index k = matrices.start[j]; k < matrices.start[j + 1]; ++k)
                    packed[matrices.row[k]] = matrices.value[k];
                rotation.reduce(packed, reduced);
                const Index variable = data.at(pair.first).variables[j];
                rotation.for_each_entry([&](Index i, Position) {
                    const Index row = rotation.first_row + i;
                    if (reduced[row] != 0) entries.push_back({row, variable, reduced[row]});
                });
            }
        }
        result_ = source.with_rows(SparseMatrix::from_triplets(map.rows, source.variables(), entries),
                                   reduce_rows(source.b), result_layout_);
        compress_new_blocks();
    }

    std::string describe() const override {
        return describe_counts({{length(rotations_), "block|"}}) +
               " split in another basis; left: " + describe_size(result_);
    }

private:
    Vector reduce_rows(const Vector& values) const {
        Vector reduced(result_layout_->rows());
        for (Index i = 0; i < length(values); ++i) {
            if (new_row_[i] >= 0) reduced[new_row_[i]] = values[i];
        }
        for (const auto& [k, rotation] : rotations_) rotation.reduce(source_layout_->part(values, k), reduced);
        return reduced;
    }

    Vector lift_rows(const Vector& reduced) const {
        Vector values = with_zeros(reduced, new_row_);
        for (const auto& [k, rotation] : rotations_) rotation.lift(reduced, source_layout_->part(values, k));
        return values;
    }

    Point reduce(Point point) const override {
        return {std::move(point.x), reduce_rows(point.y), reduce_rows(point.s), result_layout_};
    }
    Point lift(Point point, PointKind /*kind*/) const override {
        return {std::move(point.x), lift_rows(point.y), lift_rows(point.s), source_layout_};
    }

    std::map<Index, Rotation> rotations_;  // by cone
    Indices new_row_;                      // of the other cones
};

}  // namespace

std::unique_ptr<Transform> split_rotated_blocks(const Problem& problem) {
    const std::map<Index, BlockData> data = dense_blocks(problem);
    std::map<Index, Rotation> rotations;
    for (const auto& [k, block] : data) {
        if (auto rotation =
                find_rotation(problem.layout->cone(k).order, block.matrices, problem.layout->part(problem.b, k)))
            rotations[k] = std::move(*rotation);
    }
    return rotations.empty() ? nullptr : std::make_unique<RotatedBlocks>(problem, std::move(rotations), data);
}

}  // namespace chorda
