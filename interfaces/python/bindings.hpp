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

}  // namespace chorda::python
