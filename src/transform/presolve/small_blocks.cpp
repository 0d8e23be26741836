#include "transform/presolve/presolve.hpp"
#include "transform/presolve/rewriting.hpp"

namespace chorda {

// Beside a larger block, the interior-point method would keep such cones in an indefinite system, and the low-rank
// engine would refuse them.
std::unique_ptr<Transform> lower_small_blocks(const Problem& problem) {
    const Layout& layout = *problem.layout;
    const auto is_small = [](const Cone& cone) { return cone.order == 2 && !cone.is_sparse(); };
    const Index count = std::ranges::count_if(layout.cones(), is_small);
    if (count == 0 || std::ranges::any_of(layout.cones(), [](const Cone& cone) { return cone.order > 2; }))
        return nullptr;
    RowMap map;
    for (Index k = 0; k < layout.count(); ++k) {
        if (!is_small(layout.cone(k))) {
            map.keep(layout, k);
            continue;
        }
        // The sum of the diagonal bounds its difference and the entries between.
        const Index last = layout.cone(k).size - 1;
        const Index row = map.add_cone(Cone::second_order(last + 1));
        const Index source = layout.first_row(k);
        for (const double sign : {1, -1}) {
            map.add(sign > 0 ? row : row + last, source, 1 / sqrt2);
            map.add(sign > 0 ? row : row + last, source + last, sign / sqrt2);
        }
        for (Index i = 1; i < last; ++i) map.add(row + i, source + i, 1);
    }
    auto lowered = std::make_unique<Subspace>(problem, problem.layout, std::move(map),
                                              selection(std::vector<bool>(problem.variables(), false)));
    lowered->description = describe_counts({{count, "block| of order 2"}}) + " written as second-order cones";
    return lowered;
}

}  // namespace chorda
