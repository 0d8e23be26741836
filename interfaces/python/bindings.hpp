#pragma once

#include "network/packet.hpp"
#include "python/numpy_arrays.hpp"

namespace chorda::python {

struct SharedProblem {
    std::shared_ptr<const ProblemFile> file;
};

inline nb::bytes bytes_of(const Packet& packet) { return nb::bytes(packet.bytes.data(), packet.bytes.size()); }

inline std::string text_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

inline Packet packet_of(const nb::bytes& bytes) {
    Packet packet;
    packet.bytes.assign(bytes.c_str(), bytes.size());
    return packet;
}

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
