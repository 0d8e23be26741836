#include "transform/faces/restriction.hpp"

#include <fmt/format.h>

#include "linalg/sparse/product.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

constexpr double cancelled_on_face = 8 * machine_epsilon;

class FaceRestriction : public Rewriting {
public:
    FaceRestriction(const CertificateSpace& space, const Face& face, std::shared_ptr<const FaceChain> chain)
        : chain_(std::move(chain)), source_(space.problem()) {
        source_layout_ = with_whole_blocks(*source_.layout, face.narrowed());
        is_used_.assign(space.vertices(), false);
        for (const Index vector : face.basis().row) is_used_[vector] = true;
        RowMap map;
        for (Index k = 0; k < source_layout_->count(); ++k) {
            const Index first = length(map.entries);
            if (face.narrowed()[k]) {
                add_face(map, space, face, k);
                continue;
            }
            map.keep(*source_layout_, k);
            leaders_.insert(leaders_.end(), map.entries.begin() + first, map.entries.end());
        }
        congruence_ = map.matrix(source_layout_->rows());
        if (chain_->of_slack) add_equations(map);
        const SparseMatrix& rows = chain_->of_slack ? equations_ : congruence_;
        kept_blocks_ = std::move(map.kept_blocks);
        result_layout_ = make_layout(std::move(map.cones));
        result_ = with_layout(source_, source_layout_);
        result_ = result_.with_rows(sparse_product(rows, result_.a, cancelled_on_face),
                                    sparse_product(rows, result_.b, cancelled_on_face), result_layout_);
        compress_new_blocks();
    }

    std::string describe() const override {
        return fmt::format("facial reduction of the {} side: {} by {}; left: {}",
                           chain_->of_slack != source_.convention.dualized ? "primal" : "dual",
                           describe_counts({{std::ranges::count(is_used_, false), "dimension| removed"}}),
                           describe_counts({{length(chain_->links), "certificate|"}}), describe_size(result_));
    }

private:
    /// A block whose vectors share vertices, with V' as a dense matrix.
    struct MixedBlock {
        Index source;
        Index result;
        DenseMatrix basis;
    };

    void add_face(RowMap& map, const CertificateSpace& space, const Face& face, Index k) {
        const Cone& cone = source_layout_->cone(k);
        const auto offset = static_cast<Vertex>(space.first_vertex(k));
        const Index source = source_layout_->first_row(k);
        const SparseMatrix& basis = face.basis();
        Indices local(cone.diagonal_size(), -1);
        Index order = 0;
        bool is_mixed = false;
        for (Index i = 0; i < length(local); ++i) {
            const Index own = basis.start[offset + i];
            const Index count = basis.count_in(offset + i);
            if (is_used_[offset + i]) local[i] = order++;
            is_mixed = is_mixed || count > 1 ||
                       (local[i] >= 0 && (count == 0 || basis.row[own] != offset + i || basis.value[own] != 1));
        }
        if (order == 0) return;
        const Index first = map.add_cone(cone.is_psd() ? Cone::psd(order) : Cone::nonnegative(order));
        const auto row_of = [&](Position at) {
            return first + (cone.is_psd() ? packed_index(order, local[at.row], local[at.column]) : local[at.row]);
        };
        const auto add = [&](Index i, Position at) {
            face.for_each_image({offset + at.column, offset + at.row}, [&](Position image, double factor) {
                map.add(row_of({image.column - offset, image.row - offset}), source + i,
                        factor * (image.packing() / at.packing()));
            });
            if (!is_mixed && local[at.row] >= 0 && local[at.column] >= 0)
                leaders_.push_back({row_of(at), source + i, 1});
        };
        if (cone.is_psd()) cone.for_each_position(add);
        for (Index i = 0; !cone.is_psd() && i < cone.size; ++i) add(i, Position::of(i, i));
        if (!is_mixed) return;
        mixed_.push_back({k, length(map.cones) - 1, DenseMatrix(order, cone.order)});
        for (Index j = 0; j < cone.order; ++j) {
            for (Index l = basis.start[offset + j]; l < basis.start[offset + j + 1]; ++l)
                mixed_.back().basis(local[basis.row[l] - offset], j) = basis.value[l];
        }
    }

    // The face's cones hold the leaders' entries, and every other entry is tied to its leader, or to zero.
    void add_equations(RowMap& map) {
        Indices leader_of(map.rows);
        std::vector<bool> is_leader(congruence_.columns, false);
        for (const auto& [row, source, one] : leaders_) is_leader[leader_of[row] = source] = true;
        map.entries = leaders_;
        for (Index i = 0; i < congruence_.columns; ++i) {
            if (is_leader[i]) continue;
            tied_.push_back(i);
            const Index row = map.add_row(ConeKind::zero);
            map.add(row, i, 1);
            for (Index k = congruence_.start[i]; k < congruence_.start[i + 1]; ++k)
                map.add(row, leader_of[congruence_.row[k]], -congruence_.value[k]);
        }
        equations_ = map.matrix(congruence_.columns);
    }

    Point reduce(Point point) const override {
        const Vector& inside = chain_->of_slack ? point.s : point.y;
        Vector on_face(result_layout_->rows(), 0.0);
        for (const auto& [row, source, one] : leaders_) on_face[row] = inside[source];
        for (const MixedBlock& block : mixed_)
            take_from_face(block.basis, source_layout_->part(inside, block.source),
                           result_layout_->part(on_face, block.result));
        Vector other = sparse_product(congruence_, chain_->of_slack ? point.y : point.s);
        for (const Index i : tied_) other.push_back(point.y[i]);
        if (chain_->of_slack) std::swap(on_face, other);
        return {std::move(point.x), std::move(on_face), std::move(other), result_layout_};
    }

    // Z from V Z V', by the pseudo-inverse of V.
    static void take_from_face(const DenseMatrix& basis, ConstSpan packed, Span on_face) {
        DenseMatrix gram;
        outer_product(gram, basis);
        cholesky(gram);
        DenseMatrix inverse = basis;
        for (Index j = 0; j < inverse.columns; ++j) cholesky_solve(gram, inverse.column(j));
        DenseMatrix matrix;
        unpack(packed, basis.columns, matrix);
        multiply(gram, inverse, Form::plain, matrix, Form::plain);
        multiply(matrix, gram, Form::plain, inverse, Form::transposed);
        pack(matrix, on_face);
    }

    Point lift(Point reduced, PointKind kind) const override {
        Point point{.x = std::move(reduced.x), .layout = source_layout_, .faces = chain_};
        if (chain_->of_slack) {
            point.y = transposed_product(equations_, reduced.y);
            point.s = transposed_product(congruence_, reduced.s);
            return point;
        }
        // The equations give the slack, and the leaders take up what that differs by on the face.
        point.y = transposed_product(congruence_, reduced.y);
        point.s = transfer(source_.slack_at(point.x, kind), *source_.layout, *source_layout_);
        for (const Triplet& leader : leaders_) point.s[leader.column] = 0;
        add_product(reduced.s, -1, congruence_, point.s);
        for (const auto& [row, source, one] : leaders_) point.s[source] = reduced.s[row];
        return point;
    }

    std::shared_ptr<const FaceChain> chain_;
    const Problem& source_;
    std::vector<bool> is_used_;     // by vertex: whether a vector of the face stands in for it
    SparseMatrix congruence_;       // M to V'MV
    std::vector<Triplet> leaders_;  // V Z V' to Z, but for the mixed blocks
    std::vector<MixedBlock> mixed_;
    SparseMatrix equations_;  // the map of the rows, for the slack's side
    Indices tied_;            // the row of each equation
};

}  // namespace

std::unique_ptr<Transform> restrict_to_face(const CertificateSpace& space, const Face& face,
                                            std::shared_ptr<const FaceChain> chain) {
    return std::make_unique<FaceRestriction>(space, face, std::move(chain));
}

}  // namespace chorda
