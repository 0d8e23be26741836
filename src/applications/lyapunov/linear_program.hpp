#pragma once

#include <string>

#include "problem/problem.hpp"

namespace chorda::lyapunov {

/// min cost'x  subject to  Ax <= bounds,  each x between its column's limits, and some of them binary.
struct LinearProgram {
    struct Column {
        std::string name;
        double lower = 0;
        double upper = infinity;
        double cost = 0;
        bool binary = false;
        double start = 0;  ///< of a binary: its value in a known solution
    };

    Index add(Column column) {
        columns.push_back(std::move(column));
        return length(columns) - 1;
    }

    SparseMatrix matrix() const { return SparseMatrix::from_triplets(length(bounds), length(columns), entries); }

    double objective(const Vector& x) const {
        double sum = 0;
        for (Index j = 0; j < length(x); ++j) sum += columns[j].cost * x[j];
        return sum;
    }

    std::vector<Column> columns;
    std::vector<Triplet> entries;
    Vector bounds;
};

/// For our own solver, which takes no binaries.
chorda::Problem conic_form(const LinearProgram& program);

void write_mps(const LinearProgram& program, const std::string& path);

}  // namespace chorda::lyapunov
