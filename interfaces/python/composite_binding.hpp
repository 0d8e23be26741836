#pragma once

// What the bindings of the composite and the incremental methods share.

#include <nanobind/stl/shared_ptr.h>

#include <chorda/composite.hpp>

#include "python/bindings.hpp"

namespace chorda::python {

template <typename Value>
Value field(nb::handle object, const char* name) {
    return nb::cast<Value>(object.attr(name));
}

composite::Options composite_options(nb::handle given);
nb::tuple composite_result(composite::Result result);

}  // namespace chorda::python
