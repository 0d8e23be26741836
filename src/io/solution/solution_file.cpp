#include "io/solution/solution_file.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "io/json/json_arrays.hpp"
#include "io/json/result_json.hpp"
#include "io/mat/mat_writer.hpp"
#include "io/matpower/operating_point.hpp"
#include "io/sdpa/csdp_solution.hpp"
#include "io/solution/chain_arrays.hpp"
#include "io/solution/solution_arrays.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda {
namespace {

constexpr int solution_format_version = 1;

enum class SolutionLayout { csdp, mat, json };

SolutionLayout layout_for(const std::string& path, const ProblemFile& file) {
    if (has_extension(path, ".mat")) return SolutionLayout::mat;
    return file.is_sdpa() && !has_extension(path, ".json") ? SolutionLayout::csdp : SolutionLayout::json;
}

SolutionMap map_for(const ProblemFile& file, SolutionLayout layout) {
    if (!file.map.vectors.empty()) return file.map;
    return file.is_sdpa() && layout == SolutionLayout::mat
               ? sedumi_view(file.problem)
               : plain_map(file.problem, !file.is_sdpa() && !file.power_flow);
}

// What it takes to write the PSD blocks up to some order whole.
struct DenseCost {
    double memory = 0;
    double vector_bytes = 0;
};

DenseCost dense_cost(const Layout& cones, SolutionLayout layout, Index largest_order) {
    double largest = 0;
    double total = 0;
    for (const Cone& cone : cones.cones()) {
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

DualForms choose_forms(const Point& point, const SolutionMap& map, SolutionLayout layout, DualForm asked,
                       std::vector<std::string>& notes) {
    const Layout& cones = *point.layout;
    const DenseCost cost = dense_cost(cones, layout, largest_completed_order);
    const bool has_room = fits_layout(cost, layout) && cost.memory <= memory_limit() / 2;
    // The dual of a primal ray is zero, and CSDP's layout may leave zeros out.
    const bool is_blank =
        layout == SolutionLayout::csdp && std::all_of(point.y.begin(), point.y.end(), [](double y) { return y == 0; });

    DualForms forms(cones.count(), DualForm::dense);
    std::vector<bool> is_inline(cones.count(), false);
    for (const StatedVector& vector : map.vectors) {
        for (const BlockLink& link : vector.blocks) is_inline[link.cone] = link.is_inline;
    }
    Index largest_compact = -1;
    for (Index k = 0; k < cones.count(); ++k) {
        const Cone& cone = cones.cone(k);
        if (!cone.is_block() || is_inline[k]) continue;
        if (asked == DualForm::factor && point.faces && point.faces->of_slack && !cone.is_sparse()) {
            forms[k] = DualForm::dense;  // off the face it need not be semidefinite
        } else if (asked != DualForm::automatic) {
            forms[k] = asked;
        } else if (cone.is_sparse() && (cone.order > largest_completed_order || !has_room || is_blank)) {
            forms[k] =
                layout != SolutionLayout::csdp && point.factors.contains(k) ? DualForm::factor : DualForm::pattern;
        }
        const bool is_partial = cone.is_sparse() && forms[k] != DualForm::dense;
        if (is_partial && (largest_compact < 0 || cone.order > cones.cone(largest_compact).order)) largest_compact = k;
    }
    if (largest_compact < 0 || is_blank || asked == DualForm::factor) return forms;
    const Index order = cones.cone(largest_compact).order;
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

MatArray sparse_column(const MatArray& dense) {
    MatArray sparse{.rows = dense.rows, .columns = 1};
    dense.for_each([&](Index i, Index, double real, double imaginary) {
        sparse.row.push_back(i);
        sparse.real.push_back(real);
        if (!dense.imaginary.empty()) sparse.imaginary.push_back(imaginary);
    });
    sparse.start = {0, length(sparse.row)};
    return sparse;
}

std::vector<MatWriter::Field> sedumi_info(const ProblemFile& file, const Solution& solution) {
    const Convention& convention = file.problem.convention;
    // pinf and dinf go with the x and y of this file, and for SDPA input its x is the dual matrix.
    const Status of_x = as_stated(solution.status, {.dualized = convention.dualized || file.is_sdpa()});
    std::vector<MatWriter::Field> info = {{"pinf", {of_x == Status::primal_infeasible ? 1.0 : 0.0}},
                                          {"dinf", {of_x == Status::dual_infeasible ? 1.0 : 0.0}},
                                          {"numerr", {is_claim(solution.status) ? 0.0 : 2.0}},
                                          {"iter", {static_cast<double>(solution.iterations)}},
                                          {"format_version", {solution_format_version}},
                                          {"status", {}, name_of(as_stated(solution.status, convention))},
                                          {"method", {}, solution.method}};
    for (const auto& [name, value] : result_figures(solution, convention)) info.push_back({name, {value}});
    return info;
}

void write_mat_solution(OutputFile& output, const ProblemFile& file, const Solution& solution, const DualForms& forms) {
    MatWriter writer(output);
    const auto write = [&](const std::string& name, const MatArray& array) {
        // A slack that has been padded to n² entries is nearly all zeros.
        if (name == "s" && array.rows > 4 * length(solution.point.s)) {
            writer.write(name, sparse_column(array));
        } else {
            writer.write(name, array);
        }
    };
    for_each_solution_array(file.problem, map_for(file, SolutionLayout::mat), solution.point, forms, write);
    for_each_chain_array(solution.point, write);
    std::vector<MatWriter::Field> info = sedumi_info(file, solution);
    if (const auto flow = operating_point(file, solution)) {
        for (const auto& [name, values] : flow->arrays())
            write(name, {.rows = length(*values), .columns = 1, .real = *values});
        for (const auto& [name, value] : flow->figures()) info.push_back({name, {value}});
    }
    writer.write("info", info);
}

void write_json_solution(OutputFile& output, const ProblemFile& file, const Solution& solution,
                         const DualForms& forms) {
    const auto flow = operating_point(file, solution);
    const std::string result = result_json(solution, file.problem.convention, flow ? flow->json_members() : "");
    output.write(
        fmt::format("{{\"format_version\": {}, {}", solution_format_version, result.substr(1, result.size() - 2)));
    const auto write = [&](const std::string& name, const MatArray& array) {
        const bool is_matrix = name.find('_') != std::string::npos;  // x_entries, x_factor_1
        write_json_array(output, name, array, is_matrix);
    };
    for_each_solution_array(file.problem, map_for(file, SolutionLayout::json), solution.point, forms, write);
    for_each_chain_array(solution.point, write);
    output.write("}\n");
}

Point point_from_document(const MatVariables& arrays, const std::string& name, const ProblemFile& file,
                          SolutionLayout layout) {
    const auto version = arrays.find(layout == SolutionLayout::mat ? "info.format_version" : "format_version");
    if (version != arrays.end() && version->second.real != Vector{solution_format_version}) {
        fail("{}: its format_version is not {}, the one that this release of Chorda reads", name,
             solution_format_version);
    }
    Point point = point_from_arrays(arrays, name, file.problem, map_for(file, layout));
    point.faces = chain_from_arrays(arrays, name);
    return point;
}

}  // namespace

void check_solution_output(const std::string& path, const ProblemFile& file, DualForm form) {
    const SolutionLayout layout = layout_for(path, file);
    if (form == DualForm::factor && layout == SolutionLayout::csdp) {
        fail(
            "{}: CSDP's layout holds matrix entries and has no place for a factor; for --dual factor, give a name "
            "that ends in .json or .mat",
            path);
    }
    if (form != DualForm::dense) return;
    const DenseCost cost = dense_cost(*file.problem.layout, layout, std::numeric_limits<Index>::max());
    require_memory(cost.memory, "the dense dual matrix (--dual pattern and --dual factor are compact)");
    if (!fits_layout(cost, layout)) {
        fail(
            "{}: the dense dual needs {}, but a MAT file holds at most 2 GiB in one variable; use --dual pattern or "
            "--dual factor",
            path, format_bytes(cost.vector_bytes));
    }
}

std::vector<std::string> write_solution(OutputFile& output, const ProblemFile& file, const Solution& solution,
                                        DualForm form) {
    check_solution_output(output.path(), file, form);
    const SolutionLayout layout = layout_for(output.path(), file);
    std::vector<std::string> notes;
    // Off the pattern, W means nothing for a network.
    if (file.power_flow && form == DualForm::automatic) form = DualForm::pattern;
    const DualForms forms = choose_forms(solution.point, map_for(file, layout), layout, form, notes);
    switch (layout) {
        case SolutionLayout::csdp:
            write_csdp_solution(output, solution.point, forms);
            if (solution.faces() > 0)
                notes.emplace_back(
                    "CSDP's layout has no place for the chain that this answer rests on, so it cannot be "
                    "checked; give a name that ends in .json or .mat");
            break;
        case SolutionLayout::mat:
            write_mat_solution(output, file, solution, forms);
            break;
        case SolutionLayout::json:
            write_json_solution(output, file, solution, forms);
            break;
    }
    output.commit();
    return notes;
}

Point parse_solution(std::string bytes, const std::string& name, const ProblemFile& file) {
    bytes = expand_gzip(std::move(bytes), name);
    if (is_mat_file(bytes))
        return point_from_document(read_mat(std::move(bytes), name), name, file, SolutionLayout::mat);
    const std::string text = decode_text(std::move(bytes), name);
    const std::size_t first = text.find_first_not_of(" \t\r\n");
    if (first != std::string::npos && text[first] == '{') {
        return point_from_document(read_json_arrays(text, name), name, file, SolutionLayout::json);
    }
    if (!file.is_sdpa()) {
        fail("{}: the solution of a {} problem must be a JSON object or a MAT file; CSDP's layout is for SDPA problems",
             name, file.format);
    }
    return read_csdp_solution(text, name, file.problem);
}

Point read_solution(const std::string& path, const ProblemFile& file) {
    return parse_solution(read_bytes(path), path, file);
}

}  // namespace chorda
