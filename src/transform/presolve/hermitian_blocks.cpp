#include <cmath>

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

/// Calls visit(row of the Hermitian block or -1, twins). The imaginary vertex follows its real one by `offset`: half
/// the order, or one where they alternate. Stops at the first false.
template <typename Visit>
bool all_twins(Index half, Index offset, const Visit& visit) {
    const Index stride = offset == 1 ? 2 : 1;
    const auto row = [&](Index i, Index j) { return packed_index(2 * half, std::max(i, j), std::min(i, j)); };
    Index next = 0;
    for (Index j = 0; j < half * stride; j += stride) {
        for (Index i = j; i < half * stride; i += stride) {
            if (!visit(next++, Twins{row(i, j), row(i + offset, j + offset), 1}) ||
                !visit(i == j ? -1 : next++, Twins{row(i + offset, j), row(j + offset, i), -1}))
                return false;
        }
    }
    return true;
}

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
    HermitianBlocks(const Problem& source, const LayoutPtr& layout, RowMap map, const std::vector<bool>& is_dropped)
        : Subspace(source, layout, std::move(map), selection(is_dropped)), source_(source), is_dropped_(is_dropped) {}

private:
    Point lift(Point point, PointKind kind) const override {
        point = Subspace::lift(std::move(point), kind);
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
};

// A Hermitian block is not decomposed, so a real one that is sparse stays as it is.
bool may_be_hermitian(const Cone& cone) {
    constexpr Index most_growth = 3;
    return cone.is_psd() && cone.order >= 4 && cone.order % 2 == 0 &&
           triangle_size(cone.order) <= most_growth * cone.size;
}

// A look at b spares most problems the rows of A.
bool has_twins_in(const Cone& block, ConstSpan b) {
    const auto agree = [&](Index row, const Twins& twins) {
        return row < 0 || is_near(b[twins.first], twins.sign * b[twins.second]);
    };
    return block.is_sparse() || all_twins(block.order / 2, block.order / 2, agree) ||
           all_twins(block.order / 2, 1, agree);
}

}  // namespace

std::unique_ptr<Transform> find_hermitian_blocks(const Problem& problem) {
    const Layout& layout = *problem.layout;
    bool has_short_equation = false;
    for (Index j = 0; j < problem.variables(); ++j)
        has_short_equation = has_short_equation || (problem.c[j] == 0 && problem.a.count_in(j) == 2);
    std::optional<TwinTest> test;
    Indices offsets(layout.count(), 0);
    std::vector<bool> is_found(layout.count(), false);
    std::vector<bool> is_dropped(problem.variables(), false);
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& block = layout.cone(k);
        if (!may_be_hermitian(block) || !(has_short_equation || has_twins_in(block, layout.part(problem.b, k))))
            continue;
        if (!test) test.emplace(problem);
        Indices stored(triangle_size(block.order), -1);
        block.for_each_position([&](Index i, Position at) {
            stored[packed_index(block.order, at.row, at.column)] = layout.first_row(k) + i;
        });
        for (const Index offset : {block.order / 2, Index{1}}) {
            Indices variables;
            is_found[k] = all_twins(block.order / 2, offset, [&](Index, Twins twins) {
                twins = {stored[twins.first], stored[twins.second], twins.sign};
                const bool holds = test->holds(twins);
                if (twins.variable >= 0) variables.push_back(twins.variable);
                return holds;
            });
            if (!is_found[k]) continue;
            for (const Index j : variables) is_dropped[j] = true;
            offsets[k] = offset;
            break;
        }
    }
    const Index count = std::ranges::count(is_found, true);
    if (count == 0) return nullptr;

    const LayoutPtr whole = with_whole_blocks(layout, is_found);
    RowMap map;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!is_found[k]) {
            map.keep(*whole, k);
            continue;
        }
        const Index first = map.add_cone(Cone::complex_psd(layout.cone(k).order / 2));
        all_twins(layout.cone(k).order / 2, offsets[k], [&](Index row, const Twins& twins) {
            if (row >= 0) map.add(first + row, whole->first_row(k) + twins.first, 1 / sqrt2);
            if (row >= 0) map.add(first + row, whole->first_row(k) + twins.second, twins.sign / sqrt2);
            return true;
        });
    }
    auto found = std::make_unique<HermitianBlocks>(problem, whole, std::move(map), is_dropped);
    found->description =
        describe_counts({{count, "Hermitian block|"}}) + " found in real form; left: " + describe_size(found->result());
    return found;
}

}  // namespace chorda
