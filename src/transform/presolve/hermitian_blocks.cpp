#include <cmath>

#include "cones/psd/real_form.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

/// In [R -J; J R], row `first` is `sign` times row `second`. Both are one row on the diagonal of J, which is zero.
struct Twins {
    Index first;
    Index second;
    double sign;
    Index variable = -1;  ///< one whose equation makes them agree in y; else they agree in the data
};

/// Where the vertices of a Hermitian block lie in its real form. The imaginary one follows the real one by `offset`:
/// half the order, or one where they alternate.
struct Doubling {
    Index offset = 0;
    Cone hermitian;

    Index real(Index vertex) const { return offset == 1 ? 2 * vertex : vertex; }
    Index vertex_of(Index doubled) const { return offset == 1 ? doubled / 2 : doubled % offset; }

    /// Calls visit(row of the Hermitian block or -1, the two positions, their sign) until that is false.
    template <typename Visit>
    bool all_twins(const Visit& visit) const {
        bool holds = true;
        hermitian.for_each_position([&](Index row, Position at) {
            const Index i = real(at.row);
            const Index j = real(at.column);
            holds = holds && visit(row, Position::of(i, j), Position::of(i + offset, j + offset), 1.0) &&
                    visit(i == j ? -1 : row + 1, Position::of(i + offset, j), Position::of(j + offset, i), -1.0);
        });
        return holds;
    }

    /// The real block with a row for each of those positions.
    Cone real_block() const {
        if (!hermitian.is_sparse()) return Cone::psd(2 * hermitian.order);
        std::vector<Position> positions;
        all_twins([&](Index, Position first, Position second, double) {
            positions.insert(positions.end(), {first, second});
            return true;
        });
        return Cone::psd(2 * hermitian.order, std::move(positions));
    }

    /// From the order of `real_form` to this one, or back.
    DenseMatrix reordered(const DenseMatrix& factor, bool back) const {
        DenseMatrix moved(factor.rows, factor.columns);
        for (Index k = 0; k < factor.columns; ++k) {
            const Index own = real(k % hermitian.order) + k / hermitian.order * offset;
            copy(factor.column(back ? own : k), moved.column(back ? k : own));
        }
        return moved;
    }
};

bool is_near(double one, double other) { return std::abs(one - other) <= 4 * machine_epsilon * std::abs(one); }

class TwinTest {
public:
    explicit TwinTest(const Problem& problem)
        : problem_(problem), rows_(transpose(problem.a)), curvature_(both_triangles(problem.p)) {}

    /// The rows are those of the problem, or -1 where it has none.
    bool holds(Twins& twins) const {
        const auto [first, second, sign, unused] = twins;
        const Index row = first >= 0 ? first : second;
        if (row < 0) return true;
        for (Index k = rows_.start[row]; std::min(first, second) >= 0 && k < rows_.start[row + 1]; ++k) {
            if (imposes(rows_.row[k], twins)) twins.variable = rows_.row[k];
        }
        if (twins.variable >= 0) return true;
        if (first == second || std::min(first, second) < 0)
            return problem_.b[row] == 0 && max_abs(rows_.values_in(row)) == 0;
        bool agree =
            is_near(problem_.b[first], sign * problem_.b[second]) && rows_.count_in(first) == rows_.count_in(second);
        for (Index k = rows_.start[first], l = rows_.start[second]; agree && k < rows_.start[first + 1]; ++k, ++l)
            agree = rows_.row[k] == rows_.row[l] && is_near(rows_.value[k], sign * rows_.value[l]);
        return agree;
    }

private:
    bool imposes(Index j, const Twins& twins) const {
        const SparseMatrix& a = problem_.a;
        const Index k = a.start[j];
        if (problem_.c[j] != 0 || curvature_.count_in(j) > 0 || a.value[k] == 0) return false;
        if (twins.first == twins.second) return a.count_in(j) == 1;
        return a.count_in(j) == 2 && a.row[k] + a.row[k + 1] == twins.first + twins.second &&
               is_near(a.value[k], -twins.sign * a.value[k + 1]);
    }

    const Problem& problem_;
    SparseMatrix rows_;
    SparseMatrix curvature_;
};

/// The variables whose equations are dropped come back as what makes the twins agree in s.
class HermitianBlocks : public Subspace {
public:
    HermitianBlocks(const Problem& source, const LayoutPtr& layout, RowMap map, const std::vector<bool>& is_dropped,
                    std::map<Index, Doubling> found)
        : Subspace(source, layout, std::move(map), selection(is_dropped)),
          source_(source),
          is_dropped_(is_dropped),
          found_(std::move(found)) {}

private:
    // The map is orthonormal, so a multiplier is √2 times smaller here than under `real_form`.
    Point reduce(Point point) const override {
        const auto factors = std::move(point.factors);
        point = Subspace::reduce({std::move(point.x), std::move(point.y), std::move(point.s), point.layout});
        for (const auto& [k, factor] : factors) {
            point.factors[k] = hermitian_factor(found_.at(k).reordered(factor, true));
            scale(point.factors[k].values, 1 / std::sqrt(sqrt2));
        }
        return point;
    }

    Point lift(Point point, PointKind kind) const override {
        const auto factors = std::move(point.factors);
        point = Subspace::lift({std::move(point.x), std::move(point.y), std::move(point.s), point.layout}, kind);
        for (const auto& [k, factor] : factors) {
            point.factors[k] = found_.at(k).reordered(real_form_factor(factor), false);
            scale(point.factors[k].values, std::sqrt(sqrt2));
        }
        const Vector slack = source_.slack_at(point.x, kind);
        const SparseMatrix& a = source_.a;
        for (Index j = 0; j < a.columns; ++j) {
            if (!is_dropped_[j]) continue;
            for (Index k = a.start[j]; k < a.start[j + 1]; ++k) point.x[j] += a.value[k] * slack[a.row[k]];
            point.x[j] /= dot(a.values_in(j), a.values_in(j));
        }
        return point;
    }

    const Problem& source_;
    std::vector<bool> is_dropped_;
    std::map<Index, Doubling> found_;  // by cone
};

// A look at b spares most problems the rows of A.
bool has_twins_in(const Cone& block, ConstSpan b, Index offset) {
    const auto agree = [&](Index row, Position first, Position second, double sign) {
        return row < 0 || is_near(b[block.find(first)], sign * b[block.find(second)]);
    };
    return block.is_sparse() || Doubling{offset, Cone::complex_psd(block.order / 2)}.all_twins(agree);
}

/// Marks the variables whose equations impose the form.
std::optional<Doubling> find_doubling(const Layout& layout, Index k, Index offset, const TwinTest& test,
                                      std::vector<bool>& is_dropped) {
    const Cone& block = layout.cone(k);
    Indices variables;
    const auto holds = [&](Index, Position first, Position second, double sign) {
        const auto row = [&](Position at) { return block.find(at) < 0 ? -1 : layout.first_row(k) + block.find(at); };
        Twins twins{row(first), row(second), sign};
        const bool agree = test.holds(twins);
        if (twins.variable >= 0) variables.push_back(twins.variable);
        return agree;
    };
    if (!holds(0, Position::of(0, 0), Position::of(offset, offset), 1)) return std::nullopt;
    Doubling doubling{offset, Cone::complex_psd(block.order / 2)};
    if (block.is_sparse()) {
        std::vector<Position> positions;
        for (const Position at : block.pattern)
            positions.push_back(Position::of(doubling.vertex_of(at.row), doubling.vertex_of(at.column)));
        doubling.hermitian = doubling.hermitian.on(std::move(positions));
    }
    if (!doubling.all_twins(holds)) return std::nullopt;
    for (const Index j : variables) is_dropped[j] = true;
    return doubling;
}

}  // namespace

std::unique_ptr<Transform> find_hermitian_blocks(const Problem& problem) {
    const Layout& layout = *problem.layout;
    bool has_short_equation = false;
    for (Index j = 0; j < problem.variables(); ++j)
        has_short_equation = has_short_equation || (problem.c[j] == 0 && problem.a.count_in(j) == 2);
    std::optional<TwinTest> test;
    std::map<Index, Doubling> found;
    std::vector<bool> is_dropped(problem.variables(), false);
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& block = layout.cone(k);
        if (!block.is_psd() || block.order < 4 || block.order % 2 != 0) continue;
        for (const Index offset : {block.order / 2, Index{1}}) {
            if (found.contains(k) || !(has_short_equation || has_twins_in(block, layout.part(problem.b, k), offset)))
                continue;
            if (!test) test.emplace(problem);
            if (auto doubling = find_doubling(layout, k, offset, *test, is_dropped)) found[k] = std::move(*doubling);
        }
    }
    const Index count = length(found);
    if (count == 0) return nullptr;

    std::vector<Cone> cones = layout.cones();
    for (const auto& [k, doubling] : found) cones[k] = doubling.real_block();
    const LayoutPtr stored = make_layout(std::move(cones));
    RowMap map;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!found.contains(k)) {
            map.keep(*stored, k);
            continue;
        }
        const Index first_row = map.add_cone(found[k].hermitian);
        found[k].all_twins([&](Index row, Position first, Position second, double sign) {
            if (row >= 0) map.add(first_row + row, stored->first_row(k) + stored->cone(k).find(first), 1 / sqrt2);
            if (row >= 0) map.add(first_row + row, stored->first_row(k) + stored->cone(k).find(second), sign / sqrt2);
            return true;
        });
    }
    auto blocks = std::make_unique<HermitianBlocks>(problem, stored, std::move(map), is_dropped, std::move(found));
    blocks->description = describe_counts({{count, "Hermitian block|"}}) +
                          " found in real form; left: " + describe_size(blocks->result());
    return blocks;
}

}  // namespace chorda
