#pragma once

#include "transform/pipeline.hpp"

namespace chorda {

/// Which reductions to look for, and for how long. docs/presolve.md describes them.
struct PresolveOptions {
    bool reduces = true;  ///< false keeps the problem's size, faces aside
    bool seeks_faces = true;
    bool is_thorough = false;    ///< whether a search may take as long as the solve would, and a little more
    bool suspects_face = false;  ///< whether an engine has shown that there is no interior; faces then get that time
    bool for_interior = false;   ///< whether the result is for an engine that is blind to the basis of a block
    bool concludes = true;       ///< whether a search for faces may end with a ray
    bool makes_quadratic = true;
    double tolerance = 1e-4;           ///< of the solve, for the budgets
    std::optional<double> known_work;  ///< stands for `predicted_work`

    /// Gives the x of a linear program's best point. Without it, faces are sought by signs alone.
    std::function<Vector(const Problem&)> solve_linear_program;

    static PresolveOptions off() { return {.reduces = false, .seeks_faces = false}; }

    /// The seconds that a solve of this problem would take if all went well, from its sizes alone.
    double predicted_work(const Problem& problem) const;

    /// The predicted seconds that one search may take on it.
    double budget(const Problem& problem) const;
};

/// The rewritings that change a problem's shape before every engine's own. Even with all reductions off, a box becomes
/// inequalities, which every engine takes, and a matrix variable is eliminated. A last stage may follow. The problem
/// must outlive the result.
Pipeline presolve(const Problem& problem, const PresolveOptions& options, const Stage& last = {});

// The stages. Each is in the file of its name, and gives null when it finds nothing.

/// Removes empty, repeated and dependent rows, and fixed, singleton, split and dependent variables, and joins opposite
/// inequalities, until nothing changes (Andersen and Andersen, "Presolving in linear programming").
std::unique_ptr<Transform> run_linear_passes(const Problem& problem);

/// Where an equation ties two variables that both enter PSD blocks, writes one by the other. The dual of an l1 loss has
/// such a pair for each term, which would double the order of the Schur complement.
std::unique_ptr<Transform> substitute_paired_variables(const Problem& problem);

/// Sets to zero the variables and entries that b and c never reach, and splits each block that then falls apart. This
/// finds every sign symmetry (Wang, Magron and Lasserre, "TSSOS: a moment-SOS hierarchy that exploits term sparsity").
std::unique_ptr<Transform> split_blocks(const Problem& problem);

/// Makes a Hermitian block of [R -J; J R], whether the data have that form or equations impose it on y.
std::unique_ptr<Transform> find_hermitian_blocks(const Problem& problem);

/// Restricts the problem to the points that share its symmetries, and block-diagonalizes what is left.
std::unique_ptr<Transform> reduce_symmetry(const Problem& problem, const PresolveOptions& options);

/// Splits the dense blocks whose data are block diagonal in some orthonormal basis.
std::unique_ptr<Transform> split_rotated_blocks(const Problem& problem);

/// Moves a square to the objective, where a rotated cone only bounds it by a variable that has a cost.
std::unique_ptr<Transform> move_squares(const Problem& problem);

/// Makes second-order cones of the blocks of order 2, if no larger block is left.
std::unique_ptr<Transform> lower_small_blocks(const Problem& problem);

}  // namespace chorda
