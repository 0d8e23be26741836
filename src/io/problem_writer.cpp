#include "io/problem_writer.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "io/writers.hpp"
#include "transform/reformulation.hpp"

namespace chorda {
namespace {

using Notes = std::vector<std::string>;

bool has_cone(const Problem& problem, ConeKind kind) {
    const std::vector<Cone>& cones = problem.layout->cones();
    return std::any_of(cones.begin(), cones.end(),
                       [&](const Cone& cone) { return cone.kind == kind && cone.size > 0; });
}

Problem without_cones(const Problem& problem, std::initializer_list<ConeKind> kinds, Notes& notes) {
    constexpr std::pair<ConeKind, const char*> changes[] = {
        {ConeKind::zero, "each equality is written as a pair of inequalities"},
        {ConeKind::box, "the box cone is written as inequalities"},
        {ConeKind::second_order, "each second-order cone is written as an arrow matrix"},
        {ConeKind::complex_psd, "each complex PSD block is written as a real one of twice the order"}};
    for (const auto& [kind, note] : changes) {
        if (std::find(kinds.begin(), kinds.end(), kind) != kinds.end() && has_cone(problem, kind))
            notes.emplace_back(note);
    }
    return replace_cones(problem, kinds);
}

// SDPA and SeDuMi each have one fixed convention, and neither has a constant or a cone that is not symmetric.
Problem in_convention(const Problem& original, Convention native, const char* format, const std::string& path,
                      Notes& notes) {
    Problem problem = without_cones(original, {ConeKind::box}, notes);
    for (const ConeKind kind :
         {ConeKind::exponential, ConeKind::dual_exponential, ConeKind::power, ConeKind::dual_power}) {
        if (has_cone(problem, kind))
            fail("{}: {} cannot hold the problem's {} cones; write CBF instead", path, format, name_of(kind));
    }
    // The dual of a problem with a PSD block would need a variable for every entry, and lose the sparsity.
    const bool has_matrices = has_cone(problem, ConeKind::psd) || has_cone(problem, ConeKind::complex_psd);
    if (problem.convention.objective_sign != native.objective_sign && !has_matrices) problem = explicit_dual(problem);
    if (problem.convention.objective_sign != native.objective_sign)
        notes.emplace_back("the optimum of this file is minus the original's");
    if (problem.convention.dualized != native.dualized) {
        notes.emplace_back(
            "the primal of this file is the original's dual, so the two kinds of infeasibility swap too");
    }
    if (problem.constant == 0) return problem;
    notes.emplace_back("the objective's constant is written as one more variable");
    return with_constant_as_variable(std::move(problem));
}

Problem for_sdpa(const Problem& original, const std::string& path, Notes& notes) {
    Problem problem = without_cones(in_convention(original, {}, "SDPA", path, notes),
                                    {ConeKind::zero, ConeKind::second_order, ConeKind::complex_psd}, notes);
    // CSDP refuses a file without variables, and a variable without entries.
    const Index rows = problem.rows();
    problem = problem.variables() == 0 ? with_constant_as_variable(std::move(problem))
                                       : with_unused_variables_bounded(std::move(problem));
    if (problem.rows() > rows)
        notes.emplace_back("a last diagonal block keeps every matrix from being empty, which CSDP would refuse");
    return problem;
}

}  // namespace

std::vector<std::string> write_problem(OutputFile& output, const Problem& problem) {
    const std::string& path = output.path();
    const bool is_sdpa = has_extension(path, ".dat-s") || has_extension(path, ".sdpa");
    if (!is_sdpa && !has_extension(path, ".mat") && !has_extension(path, ".cbf")) {
        fail("{}: the name must end in .dat-s or .sdpa (SDPA), .mat (SeDuMi) or .cbf, and may add .gz", path);
    }
    if (problem.is_quadratic()) fail("{}: SDPA, SeDuMi and CBF files cannot hold a quadratic objective", path);
    validate(problem);

    Notes notes;
    if (is_sdpa) {
        write_sdpa(output, for_sdpa(problem, path, notes));
    } else if (has_extension(path, ".mat")) {
        write_sedumi(output, in_convention(problem, {.dualized = true, .objective_sign = -1}, "SeDuMi", path, notes));
    } else {
        write_cbf(output, without_cones(problem, {ConeKind::box, ConeKind::complex_psd}, notes));
    }
    output.commit();
    return notes;
}

}  // namespace chorda
