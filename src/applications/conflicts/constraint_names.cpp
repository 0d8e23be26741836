#include "applications/conflicts/constraint_names.hpp"

#include <fmt/format.h>

namespace chorda {
namespace {

struct StatedEntry {
    const StatedVector* vector = nullptr;
    Index number = 0;  // of an entry, or of a block from 1
    double weight = 1;
    bool is_block = false;
};

StatedEntry find_stated(const SolutionMap& map, Part part, Index cone, Index row) {
    for (const StatedVector& vector : map.vectors) {
        for (const BlockLink& block : vector.blocks) {
            if (block.part == part && block.cone == cone) return {&vector, block.number, 1, true};
        }
        for (const auto* links : {&vector.links, &vector.imaginary_links}) {
            for (const Link& link : *links) {
                if (link.part == part && (part == Part::x || link.cone == cone) && row >= link.row &&
                    row < link.row + link.count)
                    return {&vector, link.entry + row - link.row, link.weight};
            }
        }
    }
    return {};
}

NamedConstraint name_in_mps(const ProblemFile& file, Index cone, Index row, double change) {
    const FileNames& names = file.names;
    constexpr Index linear_cones = 2;
    const Index place =
        cone < linear_cones ? file.problem.layout->first_row(cone) + row : length(names.signs) + cone - linear_cones;
    if (place >= length(names.sources))
        return {fmt::format("cone {} of CSECTION", place - length(names.sources) + 1), 0, change};
    const Index source = names.sources[place];
    const Index column = source - length(names.rows);
    if (cone >= linear_cones) return {fmt::format("the quadratic part of row {}", names.rows[source]), 0, change};
    const double sign = names.signs[place];
    return {fmt::format("{} {} {} {}", column < 0 ? "row" : "bound",
                        column < 0 ? names.rows[source] : names.columns[column],
                        cone == 0  ? "="
                        : sign > 0 ? "<="
                                   : ">=",
                        sign * file.problem.b[place] + 0.0),
            0, sign * change};
}

// CBF counts from 0, and writes its constants on the left.
NamedConstraint name_in_cbf(const StatedEntry& found, bool is_cone, double change) {
    const bool is_domain = found.vector->name != "y";
    const char* kind = is_domain ? "variable" : "constraint";
    if (found.is_block) return {fmt::format("PSD {} {}", kind, found.number - 1), 0, -change};
    return {fmt::format("{}{} {}",
                        is_cone     ? "the cone of "
                        : is_domain ? "the domain of "
                                    : "",
                        kind, found.number),
            0, is_cone || found.weight > 0 ? -change : change};
}

}  // namespace

Indices first_packed_rows(const Layout& layout) {
    Indices rows{0};
    for (const Cone& cone : layout.cones())
        rows.push_back(rows.back() + (cone.is_block() ? cone.whole().size : cone.size));
    return rows;
}

NamedConstraint name_row(const ProblemFile& file, Index k, Index row, double change) {
    const Cone& cone = file.problem.layout->cone(k);
    const Index index = first_packed_rows(*file.problem.layout)[k] + (cone.is_separable() ? row : 0);
    NamedConstraint named{cone.is_separable() ? fmt::format("row {}", index)
                                              : fmt::format("the {} cone at row {}", name_of(cone.kind), index),
                          0, change};
    if (cone.kind == ConeKind::box) named.name += fmt::format(", inequality {}", row);
    const StatedEntry found = find_stated(file.map, Part::y, k, row);
    if (file.is_sdpa()) {
        named = {fmt::format("block {}{}", k + 1, cone.is_block() ? "" : fmt::format(", entry {}", row + 1)), 0,
                 -change};
    } else if (!file.names.columns.empty()) {
        named = name_in_mps(file, k, row, change);
    } else if (found.vector != nullptr && file.format == "CBF") {
        named = name_in_cbf(found, !cone.is_separable(), change);
    } else if (found.vector != nullptr) {
        named.name = found.is_block ? fmt::format("block {} of K.s", found.number)
                                    : fmt::format("the cost of x({})", found.number + 1);
    }
    named.index = index;
    return named;
}

NamedConstraint name_column(const ProblemFile& file, Index j, double change) {
    if (file.is_sdpa()) return {fmt::format("equation {}", j + 1), j, change};
    if (j < length(file.names.columns))
        return {fmt::format("the cost of {}", file.names.columns[j]), j,
                file.problem.convention.objective_sign * change};
    const StatedEntry found = find_stated(file.map, Part::x, 0, j);
    if (found.vector != nullptr && file.format == "SeDuMi")
        return {fmt::format("equation {}", found.number + 1), j, -change};
    if (found.vector != nullptr && file.problem.convention.dualized)
        return {fmt::format("constraint {}", found.number), j, -change};
    return {fmt::format("the cost of variable {}", j), j, file.problem.convention.objective_sign * change};
}

}  // namespace chorda
