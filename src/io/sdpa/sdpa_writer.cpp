#include "io/sdpa/complex_value.hpp"
#include "io/text/text_output.hpp"
#include "io/writers.hpp"

namespace chorda {

void write_sdpa(OutputFile& output, const Problem& problem) {
    const Layout& layout = *problem.layout;
    write_line(output, problem.variables());
    write_line(output, layout.count());
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        write_number(output, cone.is_block() ? cone.order : -cone.size, k + 1 < layout.count() ? ' ' : '\n');
    }
    for (Index j = 0; j < problem.variables(); ++j)
        write_number(output, problem.c[j], j + 1 < problem.variables() ? ' ' : '\n');

    const std::vector<RowPlace> places = row_places(layout);
    // The two parts of an entry are neighbours, and go on one line.
    Index pending_matrix = 0;
    RowPlace pending_place{};
    Complex pending;
    const auto flush = [&] {
        if (pending != 0.0)
            write_entry_line(output, pending_matrix, pending_place.cone, pending_place.position, pending);
        pending = 0;
    };
    const auto write_entry = [&](Index matrix, Index row, double value) {
        const auto [cone, at] = places[row];
        if (matrix != pending_matrix || cone != pending_place.cone || at != pending_place.position) flush();
        pending_matrix = matrix;
        pending_place = places[row];
        const bool is_imaginary = layout.cone(cone).has_imaginary_part(at) && places[row - 1].position == at;
        if (value != 0)
            is_imaginary ? pending.imag(-unpacked_entry(value, at)) : pending.real(-unpacked_entry(value, at));
    };
    for (Index i = 0; i < problem.rows(); ++i) write_entry(0, i, problem.b[i]);
    problem.a.for_each([&](Index i, Index j, double value) { write_entry(j + 1, i, value); });
    flush();
}

}  // namespace chorda
