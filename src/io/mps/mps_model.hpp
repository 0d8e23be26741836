#pragma once

#include "io/cbf/cbf_model.hpp"
#include "io/file_entries.hpp"

namespace chorda {

struct Interval {
    double lower;
    double upper;
    bool is_rounded = false;  ///< whether a side is a sum that has been rounded
};

/// The term x'Qx of a row.
struct MpsQuadraticRow {
    Index row;
    std::string place;  ///< the file and line of its section, for messages
    bool is_halved;     ///< QSECTION gives x'Qx/2 with mirror images, and QCMATRIX a plain sum of terms
    FileEntries entries;

    /// Makes each entry stand for `value` x[first] x[second], and drops zeros.
    void state_as_terms();
};

/// Columns that lie in a cone.
struct MpsCone {
    CbfDomain::Kind kind;
    Vector weights;
    Indices columns;
};

/// A program as an MPS file states it.
struct MpsModel {
    /// In place of a row: the objective.
    static constexpr std::int32_t objective = std::numeric_limits<std::int32_t>::max();

    bool maximize = false;
    double constant = 0;
    std::vector<Interval> rows;
    std::vector<Interval> columns;
    FileEntries coefficients;  ///< `first` is the column and `second` the row
    FileEntries quadratic;     ///< Q of x'Qx/2, at `row` and `column` and the mirror image; repeats add up
    std::vector<MpsQuadraticRow> quadratic_rows;
    std::vector<MpsCone> cones;

    void weigh_objective(double weight);
};

/// Equalities go into a zero cone, and each finite side of an inequality or a bound into a nonnegative one.
void pose_mps(const MpsModel& model, ProblemFile& file);

}  // namespace chorda
