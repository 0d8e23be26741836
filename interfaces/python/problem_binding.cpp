#include <algorithm>

#include "applications/problem_facts.hpp"
#include "common/answer.hpp"
#include "common/pickles.hpp"
#include "engines/admm/admm.hpp"
#include "python/bindings.hpp"
#include "transform/presolve/presolve.hpp"

namespace chorda::python {
namespace {

template <typename Make>
SharedProblem make_shared_problem(const Make& make) {
    return {without_gil([&] { return std::make_shared<const ProblemFile>(make()); })};
}

SharedProblem from_file(const nb::bytes& path, const std::string& duplicates) {
    if (duplicates != "error" && duplicates != "sum" && duplicates != "last") {
        fail("duplicates is '{}'; it must be error, sum or last", duplicates);
    }
    const Duplicates policy = duplicates == "sum"    ? Duplicates::sum
                              : duplicates == "last" ? Duplicates::last
                                                     : Duplicates::error;
    const std::string name = text_of(path);
    return make_shared_problem([&] { return read_problem(name, {policy}); });
}

SharedProblem from_arrays(const Columns& a, const std::optional<Columns>& p, const RightSide& b, const Input<double>& c,
                          double constant, const nb::dict& cone) {
    const auto count = [&](const char* key) { return nb::cast<Index>(cone[key]); };
    const auto sizes = [&](const char* key) { return nb::cast<Input<Index>>(cone[key]); };
    const auto numbers = [&](const char* key) { return nb::cast<Input<double>>(cone[key]); };
    const auto lower = numbers("bl"), upper = numbers("bu"), power = numbers("p");
    const auto second_order = sizes("q"), psd = sizes("s"), complex_psd = sizes("cs");
    if (lower.size() != upper.size()) fail("bl has {} entries, but bu has {}", lower.size(), upper.size());

    const Input<double>& b_values = std::get<1>(b);
    const chorda_problem problem{
        .a = matrix_of(a),
        .p = p ? matrix_of(*p) : chorda_matrix{},
        .b = b_values.data(),
        .c = c.data(),
        .constant = constant,
        .cones = {count("z"), count("l"), length(lower), lower.data(), upper.data(), length(second_order),
                  second_order.data(), length(psd), psd.data(), length(complex_psd), complex_psd.data(), count("ep"),
                  count("ed"), length(power), power.data()},
        .b_rows = rows_of(b),
        .b_count = rows_of(b) != nullptr ? length(b_values) : 0};
    if (length(c) != problem.a.columns) fail("c has {} entries, but A has {} columns", c.size(), problem.a.columns);
    if (problem.b_rows == nullptr && length(b_values) != problem.a.rows) {
        fail("b has {} entries, but A has {} rows", b_values.size(), problem.a.rows);
    }
    return make_shared_problem([&] { return copy_problem(problem); });
}

SharedProblem from_entries(const Input<double>& c, const Input<Index>& sizes, const Input<Index>& places,
                           const Input<double>& values, const Input<double>& imaginary_parts) {
    if (imaginary_parts.size() != values.size()) fail("each entry needs an imaginary part");
    return make_shared_problem([&] {
        const std::vector<chorda_entry> entries = entries_from(places, values);
        return copy_problem({length(c), c.data(), length(sizes), sizes.data(), length(entries), entries.data()},
                            imaginary_parts.data());
    });
}

nb::tuple scs_form(const SharedProblem& problem) {
    PackedProblem packed = without_gil([&] { return in_scs_order(expand(problem.file->problem)); });
    nb::list cones;
    for (const Cone& cone : packed.layout->cones()) {
        cones.append(nb::make_tuple(name_of(cone.kind), cone.size, cone.order, cone.exponent, cone.lower, cone.upper));
    }
    return nb::make_tuple(to_columns(std::move(packed.a)), to_columns(std::move(packed.p)),
                          to_columns(std::move(packed.b)), to_numpy(std::move(packed.c)), cones);
}

struct Sparsity {
    Index order = 0;
    Vertices rows;
    Vertices columns;
    VertexLists cliques;
};

// Presolve may pose the dual, which moves the PSD cones but keeps them in order.
Sparsity analyse(const ProblemFile& file, Index block) {
    const std::vector<Cone>& given = file.problem.layout->cones();
    const Index asked = cone_of_block(block_cones(file), block);
    if (!given[asked].is_block()) fail("block {} is diagonal, and has no cliques", block);
    const auto is_alike = [&](const Cone& cone) { return cone.kind == given[asked].kind; };
    validate(file.problem);
    const Pipeline presolved = presolve(file.problem, PresolveOptions::off());
    auto cone = std::ranges::find_if(presolved.result().layout->cones(), is_alike);
    for (Index before = std::count_if(given.begin(), given.begin() + asked, is_alike); before > 0; --before) {
        cone = std::find_if(cone + 1, presolved.result().layout->cones().end(), is_alike);
    }

    Sparsity sparsity{cone->order};
    cone->for_each_position([&](Index, Position at) {
        sparsity.rows.push_back(at.row);
        sparsity.columns.push_back(at.column);
    });
    const LayoutPtr extended = admm_extension(Structure(make_layout({*cone}), true));
    if (const CliqueTree* tree = extended->tree(0)) sparsity.cliques = tree->cliques;
    return sparsity;
}

nb::tuple sparsity_of(const SharedProblem& problem, Index block) {
    Sparsity found = without_gil([&] { return analyse(*problem.file, block); });
    return nb::make_tuple(found.order, to_numpy(std::move(found.rows)), to_numpy(std::move(found.columns)),
                          to_numpy(std::move(found.cliques.start)), to_numpy(std::move(found.cliques.items)));
}

std::string facts_of(const SharedProblem& problem, const std::string& presolve) {
    Settings settings;
    settings.presolve = presolve;
    validate(settings);
    return without_gil([&] { return facts_json(*problem.file, gather_facts(problem.file->problem, settings)); });
}

std::vector<std::string> write_to(const SharedProblem& problem, const nb::bytes& path) {
    OutputFile output(text_of(path));
    return without_gil([&] {
        validate(problem.file->problem);
        return write_problem(output, problem.file->problem);
    });
}

SharedProblem as_maximization(const SharedProblem& problem) {
    return make_shared_problem([&] {
        ProblemFile file = *problem.file;
        file.problem.convention.objective_sign = -1;
        return file;
    });
}

}  // namespace

void bind_problem(nb::module_& module) {
    using Self = const SharedProblem&;
    nb::class_<SharedProblem>(module, "Problem")
        .def_static("from_file", from_file)
        .def_static("from_arrays", from_arrays, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg())
        .def_static("from_entries", from_entries)
        .def_prop_ro("format", [](Self self) { return self.file->format; })
        .def_prop_ro("warnings", [](Self self) { return self.file->warnings; })
        .def_prop_ro("constant", [](Self self) { return self.file->problem.constant; })
        .def_prop_ro("sign", [](Self self) { return self.file->problem.convention.objective_sign; })
        .def_prop_ro("dualized", [](Self self) { return self.file->problem.convention.dualized; })
        .def_prop_ro("rows", [](Self self) { return whole_layout(*self.file->problem.layout)->rows(); })
        .def("__getstate__",
             [](Self self) {
                 Packet packet;
                 put_problem(packet, *self.file);
                 return bytes_of(packet);
             })
        .def("__setstate__",
             [](SharedProblem& self, const nb::bytes& state) {
                 Packet packet = packet_of(state);
                 new (&self) SharedProblem{std::make_shared<const ProblemFile>(take_problem(packet))};
             })
        .def_prop_ro("row_names", [](Self self) { return self.file->names.rows; })
        .def_prop_ro("column_names", [](Self self) { return self.file->names.columns; })
        .def("facts", facts_of)
        .def("write", write_to)
        .def("as_maximization", as_maximization)
        .def("scs_form", scs_form)
        .def("sparsity", sparsity_of);
}

}  // namespace chorda::python
