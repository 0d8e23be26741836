#include "io/solution/solution_map.hpp"

#include <algorithm>

namespace chorda {
namespace {

void append_cone(StatedVector& vector, const Layout& layout, Part part, Index k, Index number, bool packs_hermitian) {
    if (layout.cone(k).is_block()) {
        const bool is_packed = packs_hermitian && layout.cone(k).is_hermitian();
        vector.blocks.push_back(
            {vector.size, part, k, number, is_packed, is_packed && layout.cone(k).order <= largest_completed_order});
    } else {
        add_link(vector.links, {vector.size, part, k, 0, 1, layout.cone(k).size});
        vector.size += layout.cone(k).size;
    }
}

StatedVector all_variables(const char* name, const Problem& problem) {
    return {name, problem.variables(), {{0, Part::x, 0, 0, 1, problem.variables()}}};
}

// Which entries of one part of a point the map reaches.
std::vector<bool> reached_entries(const SolutionMap& map, const Problem& problem, Part part) {
    std::vector<bool> reached(part == Part::x ? problem.variables() : problem.rows(), false);
    const auto mark = [&](Index cone, Index row, Index count) {
        std::fill_n(reached.begin() + (part == Part::x ? 0 : problem.layout->first_row(cone)) + row, count, true);
    };
    for (const StatedVector& vector : map.vectors) {
        for (const auto* links : {&vector.links, &vector.imaginary_links}) {
            for (const Link& link : *links) {
                if (link.part == part) mark(link.cone, link.row, link.count);
            }
        }
        for (const BlockLink& block : vector.blocks) {
            if (block.part == part) mark(block.cone, 0, problem.layout->cone(block.cone).size);
        }
    }
    return reached;
}

}  // namespace

StatedVector StatedVector::inline_part() const {
    StatedVector part{name, size};
    std::ranges::copy_if(blocks, std::back_inserter(part.blocks), &BlockLink::is_inline);
    return part;
}

void add_link(std::vector<Link>& links, const Link& link) {
    if (!links.empty()) {
        Link& last = links.back();
        if (link.entry == last.entry + last.count && link.row == last.row + last.count && link.part == last.part &&
            link.cone == last.cone && link.weight == last.weight) {
            last.count += link.count;
            return;
        }
    }
    links.push_back(link);
}

SolutionMap plain_map(const Problem& problem, bool packs_hermitian) {
    StatedVector y{"y"};
    StatedVector s{"s"};
    for (Index k = 0; k < problem.layout->count(); ++k) {
        append_cone(y, *problem.layout, Part::y, k, k + 1, packs_hermitian);
        append_cone(s, *problem.layout, Part::s, k, k + 1, packs_hermitian);
    }
    return {{all_variables("x", problem), std::move(y), std::move(s)}};
}

SolutionMap sedumi_view(const Problem& problem) {
    StatedVector x{"x"};
    StatedVector s{"s"};
    for (const bool matrices : {false, true}) {
        for (Index k = 0; k < problem.layout->count(); ++k) {
            if (problem.layout->cone(k).is_block() != matrices) continue;
            append_cone(x, *problem.layout, Part::y, k, length(x.blocks) + 1, false);
            append_cone(s, *problem.layout, Part::s, k, length(s.blocks) + 1, false);
        }
    }
    return {{std::move(x), all_variables("y", problem), std::move(s)}};
}

StatedVector auxiliary_vector(const SolutionMap& map, const Problem& problem) {
    const Layout& layout = *problem.layout;
    StatedVector rest{"auxiliary"};
    const std::vector<bool> variables = reached_entries(map, problem, Part::x);
    for (Index j = 0; j < problem.variables(); ++j) {
        if (!variables[j]) add_link(rest.links, {rest.size++, Part::x, 0, j});
    }
    for (const Part part : {Part::y, Part::s}) {
        const std::vector<bool> rows = reached_entries(map, problem, part);
        for (Index k = 0; k < layout.count(); ++k) {
            for (Index i = 0; i < layout.cone(k).size; ++i) {
                if (rows[layout.first_row(k) + i]) continue;
                if (layout.cone(k).is_block()) {
                    rest.blocks.push_back({rest.size, part, k, length(rest.blocks) + 1});
                    break;
                }
                add_link(rest.links, {rest.size++, part, k, i});
            }
        }
    }
    return rest;
}

}  // namespace chorda
