#include "io/text/text_output.hpp"
#include "io/writers.hpp"

namespace chorda {

void write_sdpa(OutputFile& output, const Problem& problem) {
    const Layout& layout = *problem.layout;
    write_line(output, problem.variables());
    write_line(output, layout.count());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        write_number(output, cone.is_psd() ? cone.order : -cone.size, k + 1 < layout.count() ? ' ' : '\n');
    }
    for (Index j = 0; j < problem.variables(); ++j)
        write_number(output, problem.c[j], j + 1 < problem.variables() ? ' ' : '\n');

    const std::vector<RowPlace> places = row_places(layout);
    const auto write_entry = [&](Index matrix, Index row, double value) {
        if (value == 0) return;
        const auto [cone, at] = places[row];
        write_line(output, matrix, cone + 1, at.column + 1, at.row + 1, -unpacked_entry(value, at));
    };
    for (Index i = 0; i < problem.rows(); ++i) write_entry(0, i, problem.b[i]);
    problem.a.for_each([&](Index i, Index j, double value) { write_entry(j + 1, i, value); });
}

}  // namespace chorda
