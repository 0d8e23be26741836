#include "applications/factors/low_rank_factor.hpp"
#include "base/names.hpp"
#include "cli/commands.hpp"
#include "cli/files.hpp"
#include "cli/report.hpp"

namespace chorda::cli {
namespace {

Index chosen_block(const Layout& layout, Index number) {
    Indices blocks;
    for (Index k = 0; k < layout.count(); ++k) {
        if (layout.cone(k).is_block()) blocks.push_back(k);
    }
    if (blocks.empty()) fail("the problem has no PSD block");
    if (number == 0 && blocks.size() == 1) return blocks[0];
    if (number < 1 || number > length(blocks))
        fail("--block must choose one of the problem's PSD blocks, from 1 to {}", blocks.size());
    return blocks[number - 1];
}

}  // namespace

int run_factor(const Arguments& arguments) {
    const ProblemFile file = load_problem(arguments);
    const Point point = load_solution(arguments, file);
    const Index cone = chosen_block(*point.layout, arguments.block);
    const DenseMatrix factor =
        low_rank_factor(point, cone, arguments.of_slack, arguments.threshold.value_or(rank_threshold(0)));
    const Cone& block = point.layout->cone(cone);
    if (arguments.json) {
        fmt::print("{{\"rank\": {}, \"hermitian\": {}, \"factor\": {}}}\n", factor.rows / block.parts(),
                   block.is_hermitian(), json_rows(factor.values, factor.columns));
    }
    for (Index i = 0; !arguments.json && i < factor.columns; ++i)
        fmt::print("{}\n", join(factor.column(i), ",", json_number));
    return exit_success;
}

}  // namespace chorda::cli
