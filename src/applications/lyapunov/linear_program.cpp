#include "applications/lyapunov/linear_program.hpp"

#include <fmt/format.h>

#include "io/text/output_file.hpp"
#include "problem/problem_builder.hpp"

namespace chorda::lyapunov {

chorda::Problem conic_form(const LinearProgram& program) {
    ProblemBuilder builder;
    builder.add_variables(length(program.columns));
    std::vector<Triplet> entries = program.entries;
    Vector bounds = program.bounds;
    for (Index j = 0; j < length(program.columns); ++j) {
        const LinearProgram::Column& column = program.columns[j];
        builder.add_cost(j, column.cost);
        for (const auto& [sign, bound] : {std::pair{-1.0, -column.lower}, {1.0, column.upper}}) {
            if (bound == infinity) continue;
            entries.push_back({length(bounds), j, sign});
            bounds.push_back(bound);
        }
    }
    const Index cone = builder.add_cone(Cone::nonnegative(length(bounds)));
    for (const Triplet& entry : entries) builder.add_entry(cone, entry.row, entry.column, entry.value);
    for (Index i = 0; i < length(bounds); ++i) builder.add_entry(cone, i, ProblemBuilder::right_side, bounds[i]);
    return builder.build();
}

void write_mps(const LinearProgram& program, const std::string& path) {
    OutputFile output(path);
    output.write("NAME lyapunov FREE\nROWS\n N cost\n");  // CBC needs the word FREE
    for (Index i = 0; i < length(program.bounds); ++i) output.write(fmt::format(" L R{}\n", i));

    output.write("COLUMNS\n");
    const SparseMatrix matrix = program.matrix();
    bool in_binaries = false;
    const auto mark = [&](bool binary) {
        if (binary != in_binaries) output.write(binary ? " M 'MARKER' 'INTORG'\n" : " M 'MARKER' 'INTEND'\n");
        in_binaries = binary;
    };
    for (Index j = 0; j < matrix.columns; ++j) {
        const LinearProgram::Column& column = program.columns[j];
        mark(column.binary);
        output.write(fmt::format(" {} cost {}\n", column.name, column.cost));
        for (Index k = matrix.start[j]; k < matrix.start[j + 1]; ++k) {
            if (matrix.value[k] != 0) {
                output.write(fmt::format(" {} R{} {}\n", column.name, matrix.row[k], matrix.value[k]));
            }
        }
    }
    mark(false);

    output.write("RHS\n");
    for (Index i = 0; i < matrix.rows; ++i) output.write(fmt::format(" rhs R{} {}\n", i, program.bounds[i] + 0.0));
    output.write("BOUNDS\n");
    for (const LinearProgram::Column& column : program.columns) {
        if (column.lower != 0) output.write(fmt::format(" LO bound {} {}\n", column.name, column.lower));
        if (column.upper < infinity) output.write(fmt::format(" UP bound {} {}\n", column.name, column.upper));
    }
    output.write("ENDATA\n");
    output.commit();
}

}  // namespace chorda::lyapunov
