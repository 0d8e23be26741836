#include <cmath>

#include "linalg/vector_ops.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

// P gets a dense block for each row. For longer ones the cone is the sparser, and the better conditioned.
constexpr Index longest_squared_row = 3;

/// A cone says ‖u‖² ≤ (s₀ + σ s₁)(s₀ - σ s₁). The first factor moves with a variable t that is nowhere else, and the
/// second is a constant.
struct Square {
    Index cone;
    Index variable;
    Index partner;  ///< the row of s₁; that of s₀ is the cone's first
    double sign;    ///< σ
    double constant_side;
    double weight;  ///< of ‖u‖² in the objective
};

std::optional<Square> find_square(const Problem& problem, const SparseMatrix& rows, const SparseMatrix& curvature,
                                  Index cone) {
    const SparseMatrix& a = problem.a;
    const Index first = problem.layout->first_row(cone);
    const Index end = problem.layout->first_row(cone + 1);
    if (problem.layout->cone(cone).kind != ConeKind::second_order || end - first < 3 || rows.count_in(first) != 1)
        return std::nullopt;
    const Index t = rows.row[rows.start[first]];
    const Index k = a.start[t];
    if (a.count_in(t) != 2 || a.row[k] != first || a.row[k + 1] >= end || rows.count_in(a.row[k + 1]) != 1 ||
        curvature.count_in(t) > 0 || a.value[k] == 0 || std::abs(a.value[k]) != std::abs(a.value[k + 1]))
        return std::nullopt;
    for (Index i = first; i < end; ++i) {
        if (rows.count_in(i) > longest_squared_row) return std::nullopt;
    }
    const double sign = a.value[k + 1] / a.value[k];
    const double side = problem.b[first] - sign * problem.b[a.row[k + 1]];
    const double weight = -problem.c[t] / (2 * a.value[k] * side);
    if (!(side > 0 && weight > 0 && weight < infinity)) return std::nullopt;
    return Square{cone, t, a.row[k + 1], sign, side, weight};
}

class MovedSquares : public Rewriting {
public:
    MovedSquares(const Problem& source, const SparseMatrix& rows, std::vector<Square> squares)
        : source_(source), squares_(std::move(squares)), new_column_(source.variables(), 0) {
        const Layout& layout = *(source_layout_ = source.layout);
        std::vector<bool> is_moved(layout.count(), false);
        for (const Square& one : squares_) {
            is_moved[one.cone] = true;
            new_column_[one.variable] = -1;
        }
        RowMap map;
        for (Index k = 0; k < layout.count(); ++k) {
            if (!is_moved[k]) map.keep(layout, k);
        }
        new_row_.assign(source.rows(), -1);
        for (const Triplet& entry : map.entries) new_row_[entry.column] = entry.row;
        kept_blocks_ = std::move(map.kept_blocks);
        result_layout_ = make_layout(std::move(map.cones));
        result_ = source.with_rows({}, kept_entries(source.b, new_row_), result_layout_);
        Index variables = 0;
        for (Index& column : new_column_) column = column < 0 ? -1 : variables++;
        result_.a = renumbered(source.a, new_row_, map.rows, new_column_, variables);
        result_.c = kept_entries(source.c, new_column_);
        add_squares(rows);
    }

    std::string describe() const override {
        return describe_counts({{length(squares_), "square|"}}) + " moved from cones to the objective";
    }

private:
    void add_squares(const SparseMatrix& rows) {
        std::vector<Triplet> entries;
        source_.p.for_each([&](Index i, Index j, double value) {
            entries.push_back({new_column_[i], new_column_[j], value});
        });
        for (const Square& one : squares_) {
            const Index first = source_layout_->first_row(one.cone);
            result_.constant -= one.weight * one.constant_side * (source_.b[first] + one.sign * source_.b[one.partner]);
            for (Index i = first + 1; i < source_layout_->first_row(one.cone + 1); ++i) {
                if (i == one.partner) continue;
                result_.constant += one.weight * square(source_.b[i]);
                for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
                    const double slope = 2 * one.weight * rows.value[k];
                    result_.c[new_column_[rows.row[k]]] -= slope * source_.b[i];
                    for (Index l = k; l < rows.start[i + 1]; ++l)
                        entries.push_back({new_column_[rows.row[k]], new_column_[rows.row[l]], slope * rows.value[l]});
                }
            }
        }
        result_.p = SparseMatrix::from_triplets(result_.variables(), result_.variables(), entries);
    }

    Point reduce(Point point) const override {
        return {kept_entries(point.x, new_column_), kept_entries(point.y, new_row_), kept_entries(point.s, new_row_),
                result_layout_};
    }

    // At an optimum the cone is tight, and y is the reflection of s. No ray uses it.
    Point lift(Point reduced, PointKind kind) const override {
        Point point{with_zeros(reduced.x, new_column_), with_zeros(reduced.y, new_row_),
                    with_zeros(reduced.s, new_row_), source_layout_};
        if (kind != PointKind::optimum) return point;
        const Vector slack = source_.slack_at(point.x);
        for (const Square& one : squares_) {
            const Index first = source_layout_->first_row(one.cone);
            const Span s = source_layout_->part(point.s, one.cone);
            copy(source_layout_->part(slack, one.cone), s);
            s[0] = point.s[one.partner] = 0;
            const double moving_side = dot(s, s) / one.constant_side;
            s[0] = (moving_side + one.constant_side) / 2;
            point.s[one.partner] = one.sign * (moving_side - one.constant_side) / 2;
            point.x[one.variable] = (slack[first] + one.sign * slack[one.partner] - moving_side) /
                                    (2 * source_.a.values_in(one.variable)[0]);
            add_scaled(source_layout_->part(point.y, one.cone), -2 * one.weight, s);
            point.y[first] = -point.y[first];
        }
        return point;
    }

    const Problem& source_;
    std::vector<Square> squares_;
    Indices new_column_;
    Indices new_row_;
};

}  // namespace

std::unique_ptr<Transform> move_squares(const Problem& problem) {
    if (std::ranges::count(problem.layout->cones(), ConeKind::second_order, &Cone::kind) == 0) return nullptr;
    const SparseMatrix rows = transpose(problem.a);
    const SparseMatrix curvature = both_triangles(problem.p);
    std::vector<Square> squares;
    for (Index k = 0; k < problem.layout->count(); ++k) {
        if (const auto found = find_square(problem, rows, curvature, k)) squares.push_back(*found);
    }
    return squares.empty() ? nullptr : std::make_unique<MovedSquares>(problem, rows, std::move(squares));
}

}  // namespace chorda
