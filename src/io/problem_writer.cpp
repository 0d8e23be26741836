#include "io/problem_file.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "io/writers.hpp"
#include "linalg/vector_ops.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

using Notes = std::vector<std::string>;

bool has_cone(const Problem& problem, ConeKind kind) {
    const std::vector<Cone>& cones = problem.layout->cones();
    return std::any_of(cones.begin(), cones.end(),
                       [&](const Cone& cone) { return cone.kind == kind && cone.size > 0; });
}

// Appends a nonnegative cone. The entries count rows from its start.
void append_inequalities(Problem& problem, std::vector<Triplet> entries, const Vector& right_side) {
    for (Triplet& entry : entries) entry.row += problem.rows();
    problem.a.for_each([&](Index i, Index j, double value) { entries.push_back({i, j, value}); });
    problem.b.insert(problem.b.end(), right_side.begin(), right_side.end());
    problem.a = SparseMatrix::from_triplets(problem.rows(), problem.variables(), entries);
    std::vector<Cone> cones = problem.layout->cones();
    cones.push_back(Cone::nonnegative(length(right_side)));
    problem.layout = make_layout(std::move(cones));
}

// The last variable t has the cost 1 and the constraint t ≥ constant.
Problem with_constant_as_variable(Problem problem) {
    problem.c.push_back(1);
    problem.p = SparseMatrix(problem.variables(), problem.variables());
    append_inequalities(problem, {{0, problem.variables() - 1, -1}}, {-problem.constant});
    problem.constant = 0;
    return problem;
}

// Each gets a sign constraint, which its cost does not push against.
Problem with_unused_variables_bounded(Problem problem) {
    std::vector<Triplet> entries;
    for (Index j = 0; j < problem.variables(); ++j) {
        if (max_abs(problem.a.values_in(j)) == 0)
            entries.push_back({length(entries), j, problem.c[j] > 0 ? 1.0 : -1.0});
    }
    if (!entries.empty()) append_inequalities(problem, entries, Vector(entries.size(), 0.0));
    return problem;
}

// No format has an empty cone, or a power cone with the exponent 0 or 1, so those go too.
Problem without_cones(const Problem& problem, std::initializer_list<ConeKind> kinds, Notes& notes) {
    std::vector<Stage> stages{embed_cones(ConeKind::power), embed_cones(ConeKind::dual_power)};
    for (const ConeKind kind : kinds) stages.push_back(embed_cones(kind));
    const Pipeline embeddings(problem, std::move(stages));
    for (const std::string& line : embeddings.describe()) notes.push_back(line);
    Problem result = compress_blocks(embeddings.result());
    std::vector<Cone> cones = result.layout->cones();
    std::erase_if(cones, [](const Cone& cone) { return cone.size == 0; });
    result.layout = make_layout(std::move(cones));
    return result;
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
    if (problem.convention.objective_sign != native.objective_sign && !has_matrices)
        problem = without_cones(dualize(problem)->result(), {}, notes);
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
                                    {ConeKind::zero, ConeKind::second_order}, notes);
    if (!has_extension(path, ".dat-c")) problem = without_cones(problem, {ConeKind::complex_psd}, notes);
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
    const bool is_sdpa = has_extension(path, ".dat-s") || has_extension(path, ".dat-c") || has_extension(path, ".sdpa");
    if (!is_sdpa && !has_extension(path, ".mat") && !has_extension(path, ".cbf")) {
        fail(
            "{}: the name must end in .dat-s or .sdpa (SDPA), .dat-c (complex SDPA), .mat (SeDuMi) or .cbf, and may "
            "add .gz",
            path);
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
