#pragma once

// What the bindings of the methods for composite problems share.

#include <nanobind/stl/shared_ptr.h>

#include <chorda/composite.hpp>

#include "python/bindings.hpp"

namespace chorda::python {

namespace co = composite;
using Array = const Input<double>&;

template <typename Value>
Value field(nb::handle object, const char* name) {
    try {
        return nb::cast<Value>(object.attr(name));
    } catch (const nb::cast_error&) {
        fail("{} cannot be of the type {}", name, nb::inst_name(object.attr(name)).c_str());
    }
}

inline Vector array_field(nb::handle object, const char* name) {
    const auto array = field<Input<double>>(object, name);
    return {array.data(), array.data() + array.size()};
}

Vector vector_from(const Input<double>& values);

/// Calls a Python function of a vector, which must outlive the result.
std::function<void(ConstSpan, Span)> python_map(nb::handle function, const char* what);

void bind_pieces(nb::module_& module);
composite::Options composite_options(nb::handle given);
nb::object history_table(const std::vector<composite::Report>& history);
nb::tuple composite_result(composite::Result result);

}  // namespace chorda::python
