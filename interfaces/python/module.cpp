#include "python/bindings.hpp"

NB_MODULE(_core, module) {
    using namespace chorda;
    module.attr("version") = CHORDA_VERSION;
    const nanobind::exception<Error> error(module, "Error", PyExc_ValueError);
    nanobind::register_exception_translator([](const std::exception_ptr& thrown, void*) {
        try {
            std::rethrow_exception(thrown);
        } catch (const MemoryError& refusal) {
            PyErr_SetString(PyExc_MemoryError, refusal.what());
        }
    });
    module.def("write_file", [](const nanobind::bytes& path, const nanobind::bytes& content) {
        OutputFile output(python::text_of(path));
        output.write({content.c_str(), content.size()});
        output.commit();
    });
    python::bind_incremental(module);
    python::bind_problem(module);
    python::bind_session(module);
    python::bind_composite(module);
    for (const python::Submodule* part = python::Submodule::first; part != nullptr; part = part->next) {
        nanobind::module_ submodule = module.def_submodule(part->name);
        part->bind(submodule);
    }
}
