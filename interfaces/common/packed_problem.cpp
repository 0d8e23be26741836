#include "common/packed_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/error.hpp"

namespace chorda {
namespace {

/// The position of a row of a whole block, and whether the row is its imaginary part.
std::pair<Position, bool> part_at(const Cone& block, Index row) {
    // Counted from the end, k columns have the rows of a block of order k. The square root may be off by one.
    const auto rows_of = [&](Index columns) { return block.of_order(columns).size; };
    const Index rest = block.size - 1 - row;
    auto later_columns = static_cast<Index>(std::sqrt(static_cast<double>(rest) * (block.is_hermitian() ? 1 : 2)));
    while (rows_of(later_columns) > rest) --later_columns;
    while (rows_of(later_columns + 1) <= rest) ++later_columns;
    const Index rows_below = rest - rows_of(later_columns);
    const Position at = Position::of(block.order - 1 - later_columns, block.order - 1 - rows_below / block.parts());
    return {at, block.has_imaginary_part(at) && rows_below % 2 == 0};
}

SparseMatrix permuted(const SparseMatrix& matrix, const Layout& layout, const Indices& new_first_row) {
    std::vector<Triplet> entries;
    entries.reserve(matrix.nonzeros());
    matrix.for_each([&](Index i, Index j, double value) {
        const Index k = layout.cone_of(i);
        entries.push_back({new_first_row[k] + i - layout.first_row(k), j, value});
    });
    return SparseMatrix::from_triplets(matrix.rows, matrix.columns, entries);
}

}  // namespace

LayoutPtr whole_layout(const Layout& layout) {
    std::vector<Cone> cones;
    cones.reserve(layout.count());
    for (const Cone& cone : layout.cones()) cones.push_back(cone.is_sparse() ? cone.whole() : cone);
    return make_layout(std::move(cones));
}

Problem compress(PackedProblem packed) {
    const Layout& whole = *packed.layout;
    std::vector<std::vector<Position>> positions(whole.count());
    std::vector<Indices*> row_lists{&packed.a.row, &packed.b.row};
    if (std::ranges::none_of(whole.cones(), &Cone::is_block)) row_lists.clear();
    for (const Indices* rows : row_lists) {
        for (const Index row : *rows) {
            const Index k = whole.cone_of(row);
            if (whole.cone(k).is_block())
                positions[k].push_back(part_at(whole.cone(k), row - whole.first_row(k)).first);
        }
    }
    std::vector<Cone> cones = whole.cones();
    for (Index k = 0; k < whole.count(); ++k) {
        if (cones[k].is_block()) cones[k] = cones[k].on(std::move(positions[k]));
    }
    const LayoutPtr layout = make_layout(std::move(cones));

    for (Indices* rows : row_lists) {
        for (Index& row : *rows) {
            const Index k = whole.cone_of(row);
            const Cone& cone = layout->cone(k);
            Index own = row - whole.first_row(k);
            if (cone.is_sparse()) {
                const auto [at, is_imaginary] = part_at(whole.cone(k), own);
                own = cone.find(at) + (is_imaginary ? 1 : 0);
            }
            row = layout->first_row(k) + own;
        }
    }
    packed.a.rows = layout->rows();
    Vector b(layout->rows(), 0.0);
    packed.b.for_each([&](Index i, Index, double value) { b[i] = value; });
    return {std::move(packed.p), std::move(packed.a), std::move(b), std::move(packed.c), packed.constant, layout,
            packed.convention};
}

PackedProblem expand(const Problem& problem) {
    const LayoutPtr whole = whole_layout(*problem.layout);
    const Indices new_row = match_rows(*problem.layout, *whole);
    SparseMatrix b(whole->rows(), 1);
    for (Index i = 0; i < problem.rows(); ++i) {
        if (problem.b[i] == 0) continue;
        b.row.push_back(new_row[i]);
        b.value.push_back(problem.b[i]);
    }
    b.start[1] = length(b.row);
    return {problem.p,         move_rows(problem.a, new_row, whole->rows()),
            std::move(b),      problem.c,
            problem.constant,  whole,
            problem.convention};
}

ProblemFile with_open_rows(PackedProblem packed, std::string format) {
    ProblemFile file{.format = std::move(format)};
    for (Index k = 0; k < packed.b.nonzeros(); ++k) {
        if (packed.b.value[k] < infinity) continue;
        const Index row = packed.b.row[k];
        if (!packed.layout->cone(packed.layout->cone_of(row)).is_nonnegative())
            fail("b[{}] is inf, not a finite number; only an inequality may have that on its right", row);
        file.open_rows.push_back(row);
        packed.b.value[k] = 1;
    }
    for (Index j = 0; j < packed.a.columns && !file.open_rows.empty(); ++j) {
        for (Index k = packed.a.start[j]; k < packed.a.start[j + 1]; ++k) {
            if (std::ranges::binary_search(file.open_rows, packed.a.row[k]))
                file.open_entries.push_back({packed.a.row[k], j, std::exchange(packed.a.value[k], 0)});
        }
    }
    file.problem = compress(std::move(packed));
    return file;
}

void restore_open_rows(PackedProblem& packed, const ProblemFile& file) {
    const auto entry = [](SparseMatrix& matrix, Index i, Index j) -> double& {
        const auto rows = std::span(matrix.row).subspan(matrix.start[j], matrix.count_in(j));
        return matrix.value[matrix.start[j] + (std::ranges::lower_bound(rows, i) - rows.begin())];
    };
    for (const Index row : file.open_rows) entry(packed.b, row, 0) = infinity;
    for (const auto& [i, j, value] : file.open_entries) entry(packed.a, i, j) = value;
}

PackedProblem in_scs_order(PackedProblem packed) {
    const LayoutPtr layout = packed.layout;
    const auto is_box = [](const Cone& cone) { return cone.kind == ConeKind::box; };
    if (std::ranges::count_if(layout->cones(), is_box) > 1) fail("SCS's form has room for only one box cone");
    Indices order(layout->count());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Index k) { return std::min(layout->cone(k).kind, ConeKind::power); });

    std::vector<Cone> cones;
    Indices new_first_row(layout->count());
    Index row = 0;
    for (const Index k : order) {
        new_first_row[k] = row;
        row += cones.emplace_back(layout->cone(k)).size;
    }
    packed.a = permuted(packed.a, *layout, new_first_row);
    packed.b = permuted(packed.b, *layout, new_first_row);
    packed.layout = make_layout(std::move(cones));
    return packed;
}

}  // namespace chorda
