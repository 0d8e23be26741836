#pragma once

#include "python/numpy_arrays.hpp"

namespace chorda::python {

struct SharedProblem {
    std::shared_ptr<const ProblemFile> file;
};

// The classes of chorda._core. _core.pyi lists them, and the modules beside it give them their public shape.

void bind_incremental(nb::module_& module);
void bind_problem(nb::module_& module);
void bind_session(nb::module_& module);
void bind_composite(nb::module_& parent);

/// A constant of this type adds the submodule chorda._core.NAME. It is filled after the classes above exist.
struct Submodule {
    Submodule(const char* name, void (*bind)(nb::module_&)) : name(name), bind(bind), next(first) { first = this; }

    const char* name;
    void (*bind)(nb::module_&);
    const Submodule* next;
    static inline const Submodule* first = nullptr;
};

}  // namespace chorda::python
