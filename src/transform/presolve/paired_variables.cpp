#include <fmt/format.h>

#include <algorithm>

#include "linalg/sparse/product.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {
namespace {

/// An equation  own x_gone + other x_kept = b.
struct VariablePair {
    Index row;
    Index gone;
    Index kept;
    double own;
    double other;
};

// No variable is in two of them, and the one with the larger coefficient goes.
std::vector<VariablePair> find_variable_pairs(const Problem& problem) {
    const Layout& layout = *problem.layout;
    const auto has_equations = [](const Cone& cone) { return cone.is_zero() && cone.size > 0; };
    if (std::ranges::none_of(layout.cones(), has_equations)) return {};
    std::vector<bool> in_block;
    for (const Cone& cone : layout.cones()) in_block.insert(in_block.end(), cone.size, cone.order > 0);
    std::vector<bool> is_candidate(problem.variables(), false);
    problem.a.for_each([&](Index i, Index j, double) { is_candidate[j] = is_candidate[j] || in_block[i]; });
    problem.p.for_each([&](Index i, Index j, double) { is_candidate[i] = is_candidate[j] = false; });
    if (std::ranges::count(is_candidate, true) == 0) return {};

    const SparseMatrix rows = transpose(problem.a);
    std::vector<VariablePair> pairs;
    for (Index k = 0; k < layout.count(); ++k) {
        for (Index i = layout.first_row(k); layout.cone(k).is_zero() && i < layout.first_row(k + 1); ++i) {
            if (rows.count_in(i) != 2) continue;
            Index gone = rows.start[i];
            Index kept = gone + 1;
            if (std::abs(rows.value[gone]) < std::abs(rows.value[kept])) std::swap(gone, kept);
            if (!is_candidate[rows.row[gone]] || !is_candidate[rows.row[kept]] || rows.value[gone] == 0) continue;
            is_candidate[rows.row[gone]] = is_candidate[rows.row[kept]] = false;
            pairs.push_back({i, rows.row[gone], rows.row[kept], rows.value[gone], rows.value[kept]});
        }
    }
    return pairs;
}

/// x = X u + offset, for the variables u that are left.
class PairSubstitution : public Rewriting {
public:
    PairSubstitution(const Problem& source, std::vector<VariablePair> pairs)
        : source_(source),
          pairs_(std::move(pairs)),
          offset_(source.variables(), 0.0),
          new_row_(source.rows(), 0),
          new_column_(source.variables(), 0) {
        for (const VariablePair& pair : pairs_) new_row_[pair.row] = new_column_[pair.gone] = -1;
        Index variables = 0;
        std::vector<Triplet> entries;
        for (Index j = 0; j < source.variables(); ++j) {
            if (new_column_[j] >= 0) entries.push_back({j, new_column_[j] = variables++, 1});
        }
        for (const auto& [row, gone, kept, own, other] : pairs_) {
            entries.push_back({gone, new_column_[kept], -other / own});
            offset_[gone] = source.b[row] / own;
        }
        columns_ = SparseMatrix::from_triplets(source.variables(), variables, entries);

        const Layout& layout = *(source_layout_ = source.layout);
        RowMap map;
        for (Index k = 0; k < layout.count(); ++k) {
            if (!layout.cone(k).is_zero()) map.keep(layout, k);
            for (Index i = layout.first_row(k); layout.cone(k).is_zero() && i < layout.first_row(k + 1); ++i) {
                if (new_row_[i] >= 0) map.add(map.add_row(ConeKind::zero), i, 1);
            }
        }
        for (const Triplet& entry : map.entries) new_row_[entry.column] = entry.row;
        kept_blocks_ = std::move(map.kept_blocks);
        result_layout_ = make_layout(std::move(map.cones));
        Vector c(variables, 0.0);
        add_transposed_product(c, 1, columns_, source.c);
        result_ = {renumbered(source.p, new_column_, variables, new_column_, variables),
                   sparse_product(move_rows(source.a, new_row_, map.rows), columns_),
                   kept_entries(source.slack_at(offset_), new_row_),
                   std::move(c),
                   source.constant + dot(source.c, offset_),
                   result_layout_,
                   source.convention};
    }

    std::string describe() const override {
        return fmt::format("{} substituted; left: {}", describe_counts({{length(pairs_), "paired variable|"}}),
                           describe_size(result_));
    }

private:
    Point reduce(Point point) const override {
        return {kept_entries(point.x, new_column_), kept_entries(point.y, new_row_), kept_entries(point.s, new_row_),
                result_layout_};
    }

    Point lift(Point reduced, PointKind kind) const override {
        const bool is_optimum = kind == PointKind::optimum;
        Point point{is_optimum ? offset_ : Vector(offset_.size(), 0.0), with_zeros(reduced.y, new_row_),
                    with_zeros(reduced.s, new_row_), source_layout_};
        add_product(point.x, 1, columns_, reduced.x);
        Vector residual = is_optimum ? source_.c : Vector(offset_.size(), 0.0);
        add_transposed_product(residual, 1, source_.a, point.y);
        for (const VariablePair& pair : pairs_) point.y[pair.row] = -residual[pair.gone] / pair.own;
        return point;
    }

    const Problem& source_;
    std::vector<VariablePair> pairs_;
    SparseMatrix columns_;  // X
    Vector offset_;
    Indices new_row_;
    Indices new_column_;
};

}  // namespace

std::unique_ptr<Transform> substitute_paired_variables(const Problem& problem) {
    std::vector<VariablePair> pairs = find_variable_pairs(problem);
    // A few are not worth a copy of the problem.
    constexpr Index least_pairs = 20, least_share = 10;
    if (length(pairs) < least_pairs || least_share * length(pairs) < problem.variables()) return nullptr;
    return std::make_unique<PairSubstitution>(problem, std::move(pairs));
}

}  // namespace chorda
