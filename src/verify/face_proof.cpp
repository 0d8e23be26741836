#include "verify/face_proof.hpp"

#include <cmath>

#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/faces/restriction.hpp"

namespace chorda {
namespace {

constexpr struct {
    /// Each link squares the size of the last, so a longer chain overflows any margin.
    Index longest_chain = 12;
    double margin_share = 0.3;  ///< of the tolerance, which the shift of the diagonal may use

    /// A link's multiple is sought upward in these ratios to the size of the point. Beyond the last it drowns the
    /// point.
    double least_multiple = 1e-3, most_multiple = 1e15, growth = 8;
    double rounding = 1e-14;  ///< of a ray's diagonal, which gets no margin
} lifting;

/// One cone of a face, as dense matrices.
class FaceBlock {
public:
    FaceBlock(const CertificateSpace& space, const Face& face, Index cone) {
        const SparseMatrix& basis = face.basis();
        std::vector<Triplet> entries;
        Indices vectors;
        for (Index j = space.first_vertex(cone); j < space.first_vertex(cone + 1); ++j) {
            for (Index k = basis.start[j]; k < basis.start[j + 1]; ++k) {
                entries.push_back({j - space.first_vertex(cone), basis.row[k], basis.value[k]});
                vectors.push_back(basis.row[k]);
            }
        }
        sort_unique(vectors);
        for (Triplet& entry : entries) entry.column = std::ranges::lower_bound(vectors, entry.column) - vectors.begin();
        const auto matrix = SparseMatrix::from_triplets(space.first_vertex(cone + 1) - space.first_vertex(cone),
                                                        length(vectors), entries);
        basis_ = {matrix.start, {matrix.row.begin(), matrix.row.end()}, matrix.value};
        is_whole_ = face.is_selection() && matrix.rows == matrix.columns;
    }

    /// V'(M + shift I)V
    DenseMatrix restricted(const Cone& block, ConstSpan values, double shift) const {
        DenseMatrix matrix(block.order, block.order);
        block.for_each_position([&](Index i, Position at) { matrix(at.row, at.column) = values[i] / at.packing(); });
        add_to_diagonal(matrix, shift);
        if (is_whole_) return matrix;
        mirror_lower(matrix);
        DenseMatrix half(block.order, basis_.columns());
        Blocked<double>::combine(half.view(), matrix.view(), basis_, 0, false);
        transpose(half, matrix);
        half.reshape(basis_.columns(), basis_.columns());
        Blocked<double>::combine(half.view(), matrix.view(), basis_, 0, false);
        return half;
    }

private:
    SparseColumns<double> basis_;
    bool is_whole_;
};

// A multiple of the step, from `least` up, that makes the matrix semidefinite; or infinity.
double multiple_to_enter(const DenseMatrix& matrix, const DenseMatrix& step, double least) {
    const double unit = max_abs(matrix.values) / max_abs(step.values);
    DenseMatrix trial;
    const auto enters = [&](double multiple) {
        trial = matrix;
        add_scaled(trial.values, multiple, step.values);
        for (Index j = 0; j < trial.rows; ++j) trial(j, j) += lifting.rounding * trial(j, j) + tiny;
        return cholesky(trial);
    };
    for (double multiple = least; multiple <= std::max(least, lifting.most_multiple * unit);
         multiple = std::max(lifting.growth * multiple, lifting.least_multiple * unit)) {
        if (!enters(multiple)) continue;
        const double between = multiple / std::sqrt(lifting.growth);  // the rounding grows with it
        return between > least && enters(between) ? between : multiple;
    }
    return infinity;
}

}  // namespace

FaceProof::FaceProof(const Problem& problem, std::shared_ptr<const FaceChain> chain)
    : chain_(std::move(chain)), space_(problem, chain_->of_slack), faces_{Face(space_)} {
    const bool can_lift = length(chain_->links) <= lifting.longest_chain;
    for (Index k = 0; k < length(chain_->links) && broken_link_ == 0; ++k) {
        const std::optional<Narrowing> found = faces_.back().examine(chain_->links[k]);
        if (!found || found->is_ray() || found->support.empty()) {
            broken_link_ = k + 1;
            break;
        }
        if (can_lift) {
            faces_.push_back(faces_.back());
            Indices& cones = narrowed_.emplace_back();
            for (const Index vertex : found->support) cones.push_back(space_.cone_of(vertex));
            sort_unique(cones);
        }
        faces_.back().narrow(*found);
    }
}

bool FaceProof::lift_along(Index link, double margin, Point& point) const {
    const Point step = space_.direction(chain_->links[link]);
    const auto side = chain_->of_slack ? &Point::y : &Point::s;
    double multiple = 0;
    for (const Index k : narrowed_[link]) {
        const ConstSpan values = point.layout->part(point.*side, k);
        const ConstSpan slopes = step.layout->part(step.*side, k);
        if (point.layout->cone(k).is_psd()) {
            const FaceBlock face(space_, faces_[link], k);
            multiple = multiple_to_enter(face.restricted(point.layout->cone(k), values, margin),
                                         face.restricted(step.layout->cone(k), slopes, 0), multiple);
        }
        for (Index i = 0; point.layout->cone(k).is_nonnegative() && i < length(values); ++i) {
            if (slopes[i] > 0 && faces_[link].basis().count_in(space_.first_vertex(k) + i) > 0)
                multiple = std::max(multiple, -values[i] / slopes[i]);
        }
        if (!(multiple < infinity)) return false;
    }
    add_scaled(point.x, multiple, step.x);
    add_scaled(point.*side, multiple, transfer(step.*side, *step.layout, *point.layout));
    return true;
}

std::optional<Point> FaceProof::lift(Point point, Status claim, double tolerance) const {
    const Problem& problem = space_.problem();
    const bool of_slack = chain_->of_slack;
    point.faces.reset();
    if (claim == (of_slack ? Status::dual_infeasible : Status::primal_infeasible)) return point;
    if (narrowed_.empty()) return std::nullopt;
    if (claim == Status::dual_infeasible)
        point.s = transfer(problem.slack_at(point.x, PointKind::dual_ray), *problem.layout, *point.layout);
    Indices diagonal;
    for (Index k = 0; k < point.layout->count(); ++k) {
        const Cone& cone = point.layout->cone(k);
        if (!faces_.back().narrowed()[k] || !cone.is_psd()) continue;
        if (cone.is_sparse()) return std::nullopt;
        for (Index j = 0; j < cone.order; ++j)
            diagonal.push_back(point.layout->first_row(k) + packed_index(cone.order, j, j));
    }

    // A shift of the diagonal adds to one residual, and moves the objective by its product with the other side.
    Vector shift(point.layout->rows(), 0.0);
    for (const Index i : diagonal) shift[i] = 1;
    const double residual = of_slack
                                ? norm(transposed_product(problem.a, transfer(shift, *point.layout, *problem.layout))) /
                                      (1 + norm(problem.c))
                                : norm(shift) / (1 + norm(problem.b));
    const double objective = std::abs(dot(problem.c, point.x));
    const double movement = std::abs(dot(shift, of_slack ? point.s : point.y)) /
                            (1 + std::min(objective, std::abs(objective + problem.constant)));
    const double margin = claim == Status::optimal
                              ? lifting.margin_share * tolerance / std::max({residual, movement, machine_epsilon})
                              : 0;

    const auto links = static_cast<double>(narrowed_.size());
    for (Index link = length(narrowed_) - 1; link >= 0; --link) {
        if (!lift_along(link, margin * (1 - static_cast<double>(link + 1) / (links + 2)), point)) return std::nullopt;
    }
    add_scaled(of_slack ? point.y : point.s, margin, shift);
    for (Index k = 0; of_slack && k < point.layout->count(); ++k) {
        if (faces_.back().narrowed()[k]) point.factors.erase(k);
    }
    return point;
}

// NOLINTNEXTLINE(misc-no-recursion): the point on the face has no chain
Verdict FaceProof::verify(Point point, Status claim, double tolerance, bool is_rough) {
    if (claim == (chain_->of_slack ? Status::primal_infeasible : Status::dual_infeasible)) {
        if (const auto found = faces_.back().examine(space_.link_of(point)); found && found->is_ray())
            return {.holds = true, .error = 0, .point = std::move(point), .measures = {.ray_residual = 0}};
    }
    if (!restriction_) restriction_ = restrict_to_face(space_, faces_.back(), chain_);
    if (!on_face_) on_face_.emplace(restriction_->result());
    Verdict verdict = on_face_->verify(restriction_->forward(std::move(point)), claim, tolerance, is_rough);
    if (verdict.point.layout) verdict.point = restriction_->backward(std::move(verdict.point), kind_of(claim));
    return verdict;
}

}  // namespace chorda
