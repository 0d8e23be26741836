#include "common/answer.hpp"

#include "applications/factors/low_rank_factor.hpp"
#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/threads.hpp"
#include "common/packed_problem.hpp"
#include "common/pickles.hpp"
#include "io/solution/solution_arrays.hpp"
#include "problem/dual_matrix.hpp"
#include "verify/verifier.hpp"

namespace chorda {
namespace {

static_assert(static_cast<int>(Status::optimal) == CHORDA_OPTIMAL &&
              static_cast<int>(Status::primal_infeasible) == CHORDA_PRIMAL_INFEASIBLE &&
              static_cast<int>(Status::dual_infeasible) == CHORDA_DUAL_INFEASIBLE &&
              static_cast<int>(Status::iteration_limit) == CHORDA_ITERATION_LIMIT &&
              static_cast<int>(Status::time_limit) == CHORDA_TIME_LIMIT &&
              static_cast<int>(Status::interrupted) == CHORDA_INTERRUPTED &&
              static_cast<int>(Status::stalled) == CHORDA_STALLED);

DualForm dual_form_named(std::string_view name) {
    if (name.empty()) return DualForm::automatic;
    if (name == "dense") return DualForm::dense;
    if (name == "pattern") return DualForm::pattern;
    if (name == "factor") return DualForm::factor;
    fail("the form of the dual matrix is '{}'; it must be dense, pattern or factor", name);
}

Vector packed_vector(const Point& point, Part part) {
    if (part == Part::x) return point.x;
    if (part == Part::y) return complete_blocks(point).y;
    const LayoutPtr whole = whole_layout(*point.layout);
    require_memory(8 * static_cast<double>(whole->rows()), "the packed slack");
    return transfer(point.s, *point.layout, *whole);
}

/// Takes a matrix whose rows are real and imaginary parts in turn.
ComplexParts<DenseMatrix> split_parts(ConstSpan values, Index columns) {
    ComplexParts<DenseMatrix> parts{DenseMatrix(length(values) / 2 / columns, columns), Vector(values.size() / 2)};
    for (Index k = 0; k < length(parts.imaginary); ++k) {
        parts.real.values[k] = values[2 * k];
        parts.imaginary[k] = values[2 * k + 1];
    }
    return parts;
}

ComplexParts<DenseMatrix> factor_parts(const Cone& block, DenseMatrix factor) {
    if (block.is_psd() || factor.columns == 0) return {std::move(factor), {}};
    return split_parts(factor.values, factor.columns);
}

}  // namespace

Indices block_cones(const ProblemFile& file) {
    Indices cones;
    for (Index k = 0; k < file.problem.layout->count(); ++k) {
        if (file.is_sdpa() || file.problem.layout->cone(k).is_psd()) cones.push_back(k);
    }
    for (Index k = 0; k < file.problem.layout->count() && !file.is_sdpa(); ++k) {
        if (file.problem.layout->cone(k).is_hermitian()) cones.push_back(k);
    }
    return cones;
}

Index cone_of_block(const Indices& cones, Index block) {
    if (block < 0 || block >= length(cones)) {
        fail("there is no block {}: the problem has {}, counted from 0", block, length(cones));
    }
    return cones[block];
}

Answer::Answer(std::shared_ptr<const ProblemFile> file, Solution solution, Index threads, Index setups)
    : file_(std::move(file)),
      solution_(std::move(solution)),
      block_cones_(block_cones(*file_)),
      threads_(threads),
      setups_(setups) {}

Packet Answer::pickled() const {
    Packet packet;
    put_problem(packet, *file_);
    put_solution(packet, solution_);
    packet.put(setups_);
    return packet;
}

Answer Answer::unpickled(Packet packet) {
    auto file = std::make_shared<const ProblemFile>(take_problem(packet));
    Solution solution = take_solution(packet);
    return {std::move(file), std::move(solution), 0, packet.next<Index>()};
}

std::array<double, 6> Answer::dimacs_errors() const {
    const ThreadTeam team(threads_);
    return chorda::dimacs_errors(file_->problem, point());
}

chorda_info Answer::info() const {
    const Convention& convention = file_->problem.convention;
    const Measures measures = as_stated(solution_.measures, convention);
    return {.status = static_cast<chorda_status>(as_stated(solution_.status, convention)),
            .method = solution_.method.c_str(),
            .primal_objective = measures.primal_objective,
            .dual_objective = measures.dual_objective,
            .primal_residual = measures.primal_residual,
            .dual_residual = measures.dual_residual,
            .gap = measures.gap,
            .ray_residual = measures.ray_residual,
            .iterations = solution_.iterations,
            .seconds = solution_.seconds,
            .setup_seconds = solution_.setup_seconds,
            .setups = setups_,
            .cone_proof = solution_.cone_proof(),
            .least_tolerance = solution_.least_tolerance,
            .diagnosis = solution_.diagnosis.c_str(),
            .faces = solution_.faces()};
}

MatArray Answer::vector(Part part) const {
    const ThreadTeam team(threads_);
    const SolutionMap& map = file_->map;
    if (!map.vectors.empty()) return dense_solution_array(map, map.vectors[static_cast<int>(part)], point());
    MatArray column{.columns = 1, .real = packed_vector(point(), part)};
    column.rows = length(column.real);
    return column;
}

Indices Answer::block_sizes() const {
    Indices sizes;
    for (const Index k : block_cones_) {
        const Cone& cone = point().layout->cone(k);
        if (file_->is_sdpa() || cone.is_psd()) sizes.push_back(cone.is_block() ? cone.order : -cone.size);
    }
    return sizes;
}

Index Answer::order_of(Index block) const {
    return point().layout->cone(cone_of_block(block_cones_, block)).diagonal_size();
}

ComplexParts<std::vector<chorda_entry>> Answer::entries(Part part, Index block) const {
    const Index cone = cone_of_block(block_cones_, block);
    const Index matrix = part == Part::s ? 1 : 2;
    ComplexParts<std::vector<chorda_entry>> list;
    for_each_sdpa_entry(point(), part, cone, DualForm::pattern, [&](Position at, Complex value) {
        list.real.push_back({matrix, block, at.row, at.column, value.real()});
        if (point().layout->cone(cone).is_hermitian()) list.imaginary.push_back(value.imag());
    });
    return list;
}

ComplexParts<DenseMatrix> Answer::dual_matrix(Index block) const {
    const ThreadTeam team(threads_);
    const Index cone = psd_cone(block);
    if (point().layout->cone(cone).is_psd() || order_of(block) == 0) return {chorda::dual_matrix(point(), cone), {}};
    Dense<Complex> matrix = chorda::dual_matrix<Complex>(point(), cone);
    for (Complex& value : matrix.values) value = conjugate(value);
    return split_parts(parts_of(matrix.values), matrix.columns);
}

ComplexParts<DenseMatrix> Answer::dual_factor(Index block) const {
    const ThreadTeam team(threads_);
    const Index cone = psd_cone(block);
    return factor_parts(point().layout->cone(cone), chorda::dual_factor(point(), cone));
}

ComplexParts<DenseMatrix> Answer::low_rank_factor(Part part, Index block, double threshold) const {
    const ThreadTeam team(threads_);
    const Index cone = psd_cone(block);
    if (std::isnan(threshold)) threshold = rank_threshold(solution_.least_tolerance);
    return factor_parts(point().layout->cone(cone), chorda::low_rank_factor(point(), cone, part == Part::s, threshold));
}

std::vector<std::string> Answer::write(const std::string& path, std::string_view dual_form) const {
    const DualForm form = dual_form_named(dual_form);
    const ThreadTeam team(threads_);
    OutputFile output(path);
    return write_solution(output, *file_, solution_, form);
}

Index Answer::psd_cone(Index block) const {
    const Index cone = cone_of_block(block_cones_, block);
    if (!point().layout->cone(cone).is_block()) fail("block {} is diagonal; ask for its entries", block);
    return cone;
}

}  // namespace chorda
