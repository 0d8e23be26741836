#pragma once

#include <chorda/communicator.hpp>

#include "python/bindings.hpp"

namespace chorda::python {

/// Its messages go through a Python function, so the module serves whichever MPI mpi4py has. The function must
/// outlive it.
class PythonRanks final : public Communicator {
public:
    PythonRanks(Index rank, Index size, nb::handle exchange) : Communicator(rank, size), exchange_(exchange) {}

private:
    void transfer(std::span<const Send> sends, std::span<const Receive> receives) override {
        const nb::gil_scoped_acquire held;
        nb::list outgoing;
        nb::list incoming;
        for (const auto& [to, bytes] : sends)
            outgoing.append(nb::make_tuple(to, nb::bytes(bytes.data(), bytes.size())));
        for (const auto& [from, bytes] : receives) incoming.append(nb::make_tuple(from, bytes.size()));
        const nb::object arrived = exchange_(outgoing, incoming);
        for (std::size_t k = 0; k < receives.size(); ++k) {
            const auto bytes = nb::cast<nb::bytearray>(arrived[k]);
            std::copy_n(static_cast<const std::byte*>(bytes.data()), receives[k].bytes.size(),
                        receives[k].bytes.begin());
        }
    }

    nb::handle exchange_;
};

}  // namespace chorda::python
