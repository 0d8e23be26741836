#include "io/sdpa/csdp_solution.hpp"

#include "io/sdpa/complex_value.hpp"
#include "io/solution/point_builder.hpp"
#include "io/text/text_output.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Leaves the scanner on the last line that it has used.
void read_csdp_variables(TextScanner& scanner, Index variables, PointBuilder& builder) {
    if (variables == 0) return;
    TextScanner ahead = scanner;
    ahead.require_line("the values of x");
    Vector x;
    while (ahead.has_field()) x.push_back(ahead.number("an entry of x"));
    if (length(x) == variables) {
        builder.plain(Part::x) = std::move(x);
        scanner = ahead;
    } else if (ahead.line_number() == 1 || x.size() != 5) {  // otherwise the line for x was left blank
        ahead.fail("x has {} entries, but the problem has {} variables", x.size(), variables);
    }
}

// CSDP starts only from definite matrices, and an optimum is often singular. Raising the diagonal by its rounding cures
// that.
constexpr double relative_lift = 2 * psd_rounding;
constexpr double least_diagonal = 1e-100;

// Where the matrices are much larger than the data, even that would show in the residuals.
bool lift_is_harmless(const Problem& problem, const Point& point) {
    constexpr double most_growth = 50;
    if (point.y.empty() || point.s.empty()) return false;
    const auto diagonal = [&](const Vector& values) {
        Vector kept = transfer(values, *point.layout, *problem.layout);
        for (Index k = 0; k < problem.layout->count(); ++k) {
            const Cone& cone = problem.layout->cone(k);
            const Span part = problem.layout->part(kept, k);
            if (cone.is_block())
                cone.for_each_part([&](Index row, Position at, bool) { part[row] *= at.row == at.column ? 1 : 0; });
        }
        return kept;
    };
    const Vector y = diagonal(point.y);
    Vector change(problem.variables(), 0.0);
    add_transposed_product(change, 1, problem.a, y);
    return norm(change) <= most_growth * norm(problem.c) && norm(diagonal(point.s)) <= most_growth * norm(problem.b) &&
           std::abs(dot(problem.b, y)) <= most_growth * (1 + std::abs(dot(problem.c, point.x)));
}

}  // namespace

void write_csdp_entries(OutputFile& output, const Point& point, Part part, Index cone, DualForm form, CsdpStart start) {
    for_each_sdpa_entry(point, part, cone, form, [&](Position at, Complex value) {
        if (start.is_diagonal && at.row != at.column) return;
        if (start.lifts && at.row == at.column) {
            const double factor = point.layout->cone(cone).is_block() ? 1 + relative_lift : 1;
            value = value == 0.0 ? least_diagonal : factor * value;
        }
        write_entry_line(output, part == Part::s ? 1 : 2, point.layout->whole_cone(cone), at, value);
    });
}

void write_csdp_solution(OutputFile& output, const Problem& problem, const Solution& solution, const DualForms& forms) {
    const Point& point = solution.point;
    const bool lifts = solution.status == Status::optimal && lift_is_harmless(problem, point);
    for (const double value : point.x) write_number(output, value, ' ');
    output.write("\n");
    for (const Part part : {Part::s, Part::y}) {
        const Vector& values = part == Part::s ? point.s : point.y;
        for (Index k = 0; k < point.layout->count() && !values.empty(); ++k) {
            const Cone& data = problem.layout->cone(k);
            write_csdp_entries(output, point, part, k, forms[k], {data.size == data.order, lifts});
        }
    }
}

Point read_csdp_solution(std::string_view text, const std::string& name, const Problem& problem) {
    PointBuilder builder(problem);
    TextScanner scanner(text, name, {",;", "\"*#%"});
    read_csdp_variables(scanner, problem.variables(), builder);

    FileEntries entries[2];
    while (scanner.next_line()) {
        FileEntry entry{.line = scanner.line_number()};
        const Index matrix = scanner.integer("the matrix number (1 for the slack, 2 for the dual)", 1, 2);
        entry.first = static_cast<std::int32_t>(matrix == 1 ? Part::s : Part::y);
        entry.second = scanner.integer("the block number", 1, problem.layout->count()) - 1;
        const Cone& cone = problem.layout->cone(entry.second);
        const Index order = cone.diagonal_size();
        entry.row = scanner.integer("the row index", 1, order) - 1;
        entry.column = scanner.integer("the column index", 1, order) - 1;
        read_entry_value(scanner, entry);
        scanner.finish_line("the five fields of an entry (matrix, block, row, column, value)");
        if (entry.imaginary != 0 && cone.is_psd())
            scanner.fail("block {} is real, but the entry has an imaginary part", entry.second + 1);
        if (!cone.is_block() && entry.row != entry.column) {
            scanner.fail("block {} is diagonal, but the entry is off the diagonal", entry.second + 1);
        }
        entries[matrix - 1].push_back(entry);
    }
    for (FileEntries& list : entries) builder.add_entries(std::move(list), name);
    return builder.build();
}

}  // namespace chorda
