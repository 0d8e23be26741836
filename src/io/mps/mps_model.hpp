#pragma once

#include "io/file_entries.hpp"

namespace chorda {

struct Interval {
    double lower;
    double upper;
};

/// A linear or quadratic program as an MPS file states it.
struct MpsModel {
    /// In place of a row: the objective.
    static constexpr std::int32_t objective = std::numeric_limits<std::int32_t>::max();

    bool maximize = false;
    double constant = 0;
    std::vector<Interval> rows;
    std::vector<Interval> columns;
    FileEntries coefficients;  ///< `first` is the column and `second` the row
    FileEntries quadratic;     ///< Q of x'Qx/2, at `row` and `column` and the mirror image; repeats add up
};

/// Equalities go into a zero cone, and each finite side of an inequality or a bound into a nonnegative one.
void pose_mps(const MpsModel& model, ProblemFile& file);

}  // namespace chorda
