#pragma once

#include <cmath>
#include <optional>

#include "linalg/sparse/echelon.hpp"
#include "problem/problem.hpp"

namespace chorda {

/// An entry of b or c, with the size of the terms that it has been made of.
struct Datum {
    double value;
    double terms;

    /// Gives zero where the two cancel up to their rounding.
    void add(double factor, Datum other) {
        constexpr double rounding = 16 * machine_epsilon;
        terms += std::abs(factor) * other.terms;
        value = std::abs(value + factor * other.value) <= rounding * std::abs(value) ? 0 : value + factor * other.value;
    }

    /// Whether it is too large to have come from data that were written with fewer digits. A contradiction that is not
    /// proves nothing that the user meant, and is passed over; the verifier judges what comes of that.
    bool is_significant() const { return std::abs(value) > significant_share * terms; }
    static constexpr double significant_share = 1e-7;
};

/// A problem from which equations, inequalities and variables are being taken, with a small record of each step for the
/// way back (as the postsolve stack of HiGHS). A stays as it is, and only b, c and the constant change.
///
/// Points have all the rows and variables of the problem, with zeros in those that are gone. In that form a step is
/// undone from the data alone: what went before it is still zero, and its share is already in b and c.
class ReducedModel {
public:
    enum class Row : char { other, equation, inequality, gone };

    /// The problem must outlive it.
    explicit ReducedModel(const Problem& problem);

    /// Calls visit(index, value) for each entry that is left. Only equations and inequalities can be gone through.
    template <typename Visit>
    void for_each_in_row(Index i, const Visit& visit) const {
        for (Index k = rows_.start[i]; k < rows_.start[i + 1]; ++k) {
            if (!is_gone[rows_.row[k]] && rows_.value[k] != 0) visit(rows_.row[k], rows_.value[k]);
        }
    }
    template <typename Visit>
    void for_each_in_column(Index j, const Visit& visit) const {
        for (Index k = a_.start[j]; k < a_.start[j + 1]; ++k) {
            if (row[a_.row[k]] != Row::gone && a_.value[k] != 0) visit(a_.row[k], a_.value[k]);
        }
    }
    bool is_linear(Index i) const { return row[i] == Row::equation || row[i] == Row::inequality; }
    bool is_curved(Index j) const { return curvature_.count_in(j) > 0; }

    /// Drops a row that is implied by `ratio` times another, or that is empty.
    void drop_row(Index i, Index other = -1, double ratio = 0);

    /// Row i is `ratio` times the other, and opposite to it. That one becomes an equation.
    void join_rows(Index i, Index other, double ratio);

    /// The equation has only that variable.
    void fix_variable(Index i, Index j, double entry);

    /// The variable is only in that row, and takes up its slack.
    void eliminate_singleton(Index i, Index j, double entry);

    /// For one that is in no row and has no cost.
    void drop_variable(Index j);

    /// A variable with one bound, as its row and its entry there.
    struct Bounded {
        Index variable;
        Index row;
        double entry;
    };

    /// Apart from their bounds, the second's column is `ratio` times the first's, which becomes their free sum.
    void merge_variables(Bounded first, Bounded second, double ratio);

    /// Drops the equations, or the variables, that the others imply. Returns how many, or nothing if one contradicts
    /// them; `ray` then gets the proof.
    std::optional<Index> drop_dependent(bool equations, Vector& ray);

    void undo(Point& point, PointKind kind) const;
    void redo(Point& point) const;
    bool is_changed() const { return !steps_.empty(); }

    std::vector<Row> row;
    std::vector<bool> is_gone;  ///< by variable
    Indices row_entries;
    Indices column_entries;
    std::vector<Datum> b;
    std::vector<Datum> c;
    double constant;

    /// Those that have come down to one entry or none since they were last looked at.
    Indices short_rows;
    Indices short_columns;

private:
    struct Step {
        enum class Kind : char { dropped, joined, fixed, singleton, merged, dependent } kind;
        Index first;
        Index second;
        double value;
    };

    struct Dependence {
        Dependence(bool of_rows, Indices its_members, SparseMatrix its_matrix, double most_work)
            : of_equations(of_rows),
              members(std::move(its_members)),
              matrix(std::move(its_matrix)),
              echelon(matrix, most_work) {}

        bool of_equations;
        Indices members;
        SparseMatrix matrix;
        Echelon echelon;
    };

    void remove_row(Index i);
    void remove_column(Index j);

    const SparseMatrix& a_;
    SparseMatrix rows_;  // empty for those of the other cones
    SparseMatrix curvature_;
    std::vector<Step> steps_;
    std::vector<Bounded> merged_;
    std::vector<std::unique_ptr<Dependence>> dependences_;
};

}  // namespace chorda
