#include "common/packed_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/error.hpp"

namespace chorda {
namespace {

Position position_at(Index order, Index row) {
    // Counted from the end, the columns have 1, 2, 3, ... entries. The square root may be off by one.
    const Index rest = triangle_size(order) - 1 - row;
    auto later_columns = static_cast<Index>(std::sqrt(2 * static_cast<double>(rest)));
    while (triangle_size(later_columns) > rest) --later_columns;
    while (triangle_size(later_columns + 1) <= rest) ++later_columns;
    return Position::of(order - 1 - later_columns, order - 1 - (rest - triangle_size(later_columns)));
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
    for (const Cone& cone : layout.cones()) cones.push_back(cone.is_sparse() ? Cone::psd(cone.order) : cone);
    return make_layout(std::move(cones));
}

Problem compress(PackedProblem packed) {
    const Layout& whole = *packed.layout;
    std::vector<std::vector<Position>> positions(whole.count());
    for (const Indices* rows : {&packed.a.row, &packed.b.row}) {
        for (const Index row : *rows) {
            const Index k = whole.cone_of(row);
            if (!whole.cone(k).is_psd()) continue;
            positions[k].push_back(position_at(whole.cone(k).order, row - whole.first_row(k)));
        }
    }
    std::vector<Cone> cones = whole.cones();
    for (Index k = 0; k < whole.count(); ++k) {
        if (cones[k].is_psd()) cones[k] = Cone::psd(cones[k].order, std::move(positions[k]));
    }
    const LayoutPtr layout = make_layout(std::move(cones));

    for (Indices* rows : {&packed.a.row, &packed.b.row}) {
        for (Index& row : *rows) {
            const Index k = whole.cone_of(row);
            const Cone& cone = layout->cone(k);
            const Index own = row - whole.first_row(k);
            row = layout->first_row(k) + (cone.is_sparse() ? cone.find(position_at(cone.order, own)) : own);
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
    double* value = packed.a.value.data();
    packed.a.for_each([&](Index i, Index j, double entry) {
        const bool is_open = std::ranges::binary_search(file.open_rows, i);
        if (is_open) file.open_entries.push_back({i, j, entry});
        *value++ = is_open ? 0 : entry;
    });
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
