#pragma once

// What the bindings of the methods for composite problems share.

#include <nanobind/stl/shared_ptr.h>

#include <chorda/composite.hpp>

#include "python/bindings.hpp"

namespace chorda::python {

template <typename Value>
Value field(nb::handle object, const char* name) {
    return nb::cast<Value>(object.attr(name));
}

inline Vector array_field(nb::handle object, const char* name) {
    const auto array = field<Input<double>>(object, name);
    return {array.data(), array.data() + array.size()};
}

composite::Options composite_options(nb::handle given);
nb::object history_table(const std::vector<composite::Report>& history);
nb::tuple composite_result(composite::Result result);

}  // namespace chorda::python
