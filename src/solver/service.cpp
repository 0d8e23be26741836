#include "solver/service.hpp"

#include <chrono>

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

// The other ranks are asked only now and then, since a step can cost less than a message.
Callbacks heed_servants(Callbacks callbacks, Communicator& ranks) {
    if (ranks.size() == 1) return callbacks;
    using Clock = std::chrono::steady_clock;
    callbacks.interrupted = [own = callbacks.interrupted, &ranks, next = Clock::now()]() mutable {
        if (own && own()) return true;
        if (Clock::now() < next) return false;
        next = Clock::now() + std::chrono::milliseconds(200);
        give_order(ranks, tell_interruption);
        return on_any(ranks, false);
    };
    return callbacks;
}

}  // namespace chorda
