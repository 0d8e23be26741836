#include "solver/service.hpp"

#include "solver/method_table.hpp"

namespace chorda {
namespace {

enum ServiceOrder : Index { leave = 0, change_method = -1, tell_interruption = -2 };

}  // namespace

void serve(Communicator& ranks, const std::function<bool()>& interrupted) {
    std::unique_ptr<Servant> servant;
    for (Index order = leave; broadcast(ranks, std::span(&order, 1)), order != leave;) {
        if (order == change_method) {
            std::string name;
            broadcast_resizing(ranks, name);
            servant.reset();
            if (const auto create = find_method(name).create_servant) servant = create(ranks);
        } else if (order == tell_interruption) {
            on_any(ranks, interrupted && interrupted());
        } else {
            servant->obey(order);
        }
    }
}

void dismiss(Communicator& ranks) { give_order(ranks, leave); }

void announce_method(Communicator& ranks, std::string name) {
    give_order(ranks, change_method);
    broadcast_resizing(ranks, name);
}

bool servants_are_interrupted(Communicator& ranks) {
    give_order(ranks, tell_interruption);
    return on_any(ranks, false);
}

}  // namespace chorda
