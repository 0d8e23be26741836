#include "io/solution/solution_file.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/names.hpp"
#include "io/json/json_arrays.hpp"
#include "io/json/result_json.hpp"
#include "io/mat/mat_writer.hpp"
#include "io/matpower/operating_point.hpp"
#include "io/sdpa/csdp_solution.hpp"
#include "io/solution/chain_arrays.hpp"
#include "io/solution/solution_arrays.hpp"
#include "io/solution/solution_forms.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_encoding.hpp"

namespace chorda {
namespace {

SolutionMap map_for(const ProblemFile& file, SolutionLayout layout) {
    if (!file.map.vectors.empty()) return file.map;
    return file.is_sdpa() && layout == SolutionLayout::mat
               ? sedumi_view(file.problem)
               : plain_map(file.problem, !file.is_sdpa() && !file.power_flow);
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
    if (!file.names.columns.empty())
        info.insert(info.end(), {{"column_names", {}, join(file.names.columns, "\n")},
                                 {"row_names", {}, join(file.names.rows, "\n")}});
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
    output.write(json_solution_head(solution, file.problem.convention, flow ? flow->json_members() : ""));
    const auto write = [&](const std::string& name, const MatArray& array) {
        const bool is_matrix = name.find('_') != std::string::npos;  // x_entries, x_factor_1
        write_json_array(output, name, array, is_matrix);
    };
    for_each_solution_array(file.problem, map_for(file, SolutionLayout::json), solution.point, forms, write);
    for_each_chain_array(solution.point, write);
    if (!file.names.columns.empty()) {
        output.write(fmt::format(R"(, "column_names": [{}], "row_names": [{}])",
                                 join(file.names.columns, ", ", json_string),
                                 join(file.names.rows, ", ", json_string)));
    }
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
            write_csdp_solution(output, file.problem, solution, forms);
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
