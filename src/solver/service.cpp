#include "solver/service.hpp"

#include <chrono>

#include "solver/method_table.hpp"

namespace chorda {
namespace {

enum ServiceCommand : Index { leave = 0, change_method = -1, tell_interruption = -2 };

}  // namespace

void serve(Communicator& ranks, const std::function<bool()>& interrupted) {
    std::unique_ptr<Worker> worker;
    for (Index command = leave; broadcast(ranks, std::span(&command, 1)), command != leave;) {
        if (command == change_method) {
            std::string name;
            broadcast_resizing(ranks, name);
            worker.reset();
            if (const auto create = find_method(name).create_worker) worker = create(ranks);
        } else if (command == tell_interruption) {
            on_any(ranks, interrupted && interrupted());
        } else {
            worker->execute(command);
        }
    }
}

void stop_workers(Communicator& ranks) { send_command(ranks, leave); }

void announce_method(Communicator& ranks, std::string name) {
    send_command(ranks, change_method);
    broadcast_resizing(ranks, name);
}

// The other ranks are asked only now and then, since a step can cost less than a message.
Callbacks with_worker_interrupts(Callbacks callbacks, Communicator& ranks) {
    if (ranks.size() == 1) return callbacks;
    using Clock = std::chrono::steady_clock;
    callbacks.interrupted = [own = callbacks.interrupted, &ranks, next = Clock::now()]() mutable {
        if (own && own()) return true;
        if (Clock::now() < next) return false;
        next = Clock::now() + std::chrono::milliseconds(200);
        send_command(ranks, tell_interruption);
        return on_any(ranks, false);
    };
    return callbacks;
}

}  // namespace chorda
