#include "io/solution/solution_forms.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "io/json/result_json.hpp"
#include "io/mat/mat_writer.hpp"

namespace chorda {
namespace {

// What it takes to write the PSD blocks up to some order whole.
struct DenseCost {
    double memory = 0;
    double vector_bytes = 0;
};

DenseCost dense_cost(const std::vector<Cone>& cones, SolutionLayout layout, Index largest_order) {
    double largest = 0;
    double total = 0;
    for (const Cone& cone : cones) {
        if (cone.order > largest_order) continue;
        const double entries = static_cast<double>(cone.parts()) * square(static_cast<double>(cone.order));
        total += cone.is_block() ? entries : static_cast<double>(cone.size);
        if (cone.is_sparse()) largest = std::max(largest, entries);
    }
    // CSDP's layout is written a block at a time; the others hold a whole vector as well.
    return {12 * largest + (layout == SolutionLayout::csdp ? 0 : 8 * total), 8 * total};
}

bool fits_layout(const DenseCost& cost, SolutionLayout layout) {
    constexpr double header_room = 1024;
    return layout != SolutionLayout::mat || cost.vector_bytes + header_room <= largest_mat_variable;
}

}  // namespace

SolutionLayout layout_for(const std::string& path, const ProblemFile& file) {
    if (has_extension(path, ".mat")) return SolutionLayout::mat;
    return file.is_sdpa() && !has_extension(path, ".json") ? SolutionLayout::csdp : SolutionLayout::json;
}

DualForms choose_forms(const Point& point, const SolutionMap& map, SolutionLayout layout, DualForm asked,
                       std::vector<std::string>& notes) {
    const Layout& cones = *point.layout;
    const DenseCost cost = dense_cost(cones.cones(), layout, largest_completed_order);
    const bool has_room = fits_layout(cost, layout) && cost.memory <= memory_limit() / 2;
    // The dual of a primal ray is zero, and CSDP's layout may leave zeros out.
    const bool is_blank = layout == SolutionLayout::csdp &&
                          on_all(cones.ranks(), std::ranges::all_of(point.y, [](double y) { return y == 0; }));

    DualForms forms(cones.count(), DualForm::dense);
    std::vector<bool> is_inline(cones.count(), false);
    for (const StatedVector& vector : map.vectors) {
        for (const BlockLink& link : vector.blocks) is_inline[link.cone] = link.is_inline;
    }
    Index largest_compact = -1;
    Index order = 0;  // its
    for (Index k = 0; k < cones.count(); ++k) {
        const Cone& cone = cones.cone(k);
        if (!cone.is_block() || is_inline[k]) continue;
        const bool is_split = cones.split(k) != nullptr;
        const Index whole_order = cones.whole_cones()[cones.whole_cone(k)].order;
        if (asked == DualForm::factor && point.faces && point.faces->of_slack && !cone.is_sparse()) {
            forms[k] = DualForm::dense;  // off the face it need not be semidefinite
        } else if (asked != DualForm::automatic) {
            forms[k] = asked;
        } else if (is_split || (cone.is_sparse() && (cone.order > largest_completed_order || !has_room || is_blank))) {
            forms[k] =
                layout != SolutionLayout::csdp && point.factors.contains(k) ? DualForm::factor : DualForm::pattern;
        }
        const bool is_partial = cone.is_sparse() && forms[k] != DualForm::dense;
        if (is_partial && (largest_compact < 0 || whole_order > order))
            std::tie(largest_compact, order) = std::pair(k, whole_order);
    }
    if (largest_compact < 0 || is_blank || asked == DualForm::factor) return forms;
    std::string note = fmt::format(
        "the dual matrix of order {} is written {}", order,
        forms[largest_compact] == DualForm::factor ? "as a low-rank factor" : "only on its chordal pattern");
    if (asked == DualForm::automatic) {
        note += order > largest_completed_order
                    ? fmt::format("; above order {} only --dual dense completes it", largest_completed_order)
                    : "; there is no room to complete it";
    }
    notes.push_back(std::move(note));
    return forms;
}

void check_solution_output(const std::string& path, const ProblemFile& file, DualForm form) {
    const SolutionLayout layout = layout_for(path, file);
    if (form == DualForm::factor && layout == SolutionLayout::csdp) {
        fail(
            "{}: CSDP's layout holds matrix entries and has no place for a factor; for --dual factor, give a name "
            "that ends in .json or .mat",
            path);
    }
    if (form != DualForm::dense) return;
    const DenseCost cost = dense_cost(file.problem.layout->whole_cones(), layout, std::numeric_limits<Index>::max());
    require_memory(cost.memory, "the dense dual matrix (--dual pattern and --dual factor are compact)");
    if (!fits_layout(cost, layout)) {
        fail(
            "{}: the dense dual needs {}, but a MAT file holds at most 2 GiB in one variable; use --dual pattern or "
            "--dual factor",
            path, format_bytes(cost.vector_bytes));
    }
}

std::string json_solution_head(const Solution& solution, const Convention& convention, const std::string& more) {
    const std::string result = result_json(solution, convention, more);
    return fmt::format("{{\"format_version\": {}, {}", solution_format_version, result.substr(1, result.size() - 2));
}

}  // namespace chorda
