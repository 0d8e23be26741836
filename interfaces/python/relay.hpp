#pragma once

#include "common/session.hpp"
#include "python/bindings.hpp"

namespace chorda::python {

/// Lets a solve that runs without the GIL reach Python. An exception there, KeyboardInterrupt included, stops the solve
/// in good order and is raised afterwards.
class Relay {
public:
    Relay(nb::handle log, nb::handle progress) : log_(log), progress_(progress) {}

    Callbacks callbacks() {
        Callbacks made{.progress = [this](const Progress& progress) { return report(progress); },
                       .interrupted = [this] { return interrupted(); }};
        if (!log_.is_none()) {
            made.log = [this](std::string_view line) { with_gil([&] { log_(nb::str(line.data(), line.size())); }); };
        }
        return made;
    }

    void raise_failure() const {
        if (failure_) std::rethrow_exception(failure_);
    }

    Vector history;  // a row of chorda_progress per report

private:
    using Clock = std::chrono::steady_clock;

    template <typename Work>
    void with_gil(const Work& work) {
        if (failure_) return;
        const nb::gil_scoped_acquire held;
        try {
            work();
        } catch (...) {
            failure_ = std::current_exception();
        }
    }

    bool report(const Progress& progress) {
        const chorda_progress now = for_caller(progress);
        history.insert(history.end(), {static_cast<double>(now.iteration), now.seconds, now.primal_objective,
                                       now.dual_objective, now.primal_residual, now.dual_residual, now.gap});
        if (progress_.is_none()) return true;
        bool stop = false;
        with_gil([&] {
            stop = nb::cast<bool>(progress_(now.iteration, now.seconds, now.primal_objective, now.dual_objective,
                                            now.primal_residual, now.dual_residual, now.gap));
        });
        return !stop;
    }

    // Taking the GIL can mean a wait for another thread, so look for signals only now and then.
    bool interrupted() {
        constexpr std::chrono::milliseconds interval(100);
        if (Clock::now() > last_check_ + interval) {
            with_gil([] {
                if (PyErr_CheckSignals() != 0) throw nb::python_error();
            });
            last_check_ = Clock::now();
        }
        return failure_ != nullptr;
    }

    nb::handle log_;
    nb::handle progress_;
    std::exception_ptr failure_;
    Clock::time_point last_check_ = Clock::now();
};

/// Runs work(callbacks) without the GIL, so that Ctrl-C can stop it.
template <typename Work>
auto with_relay(nb::handle log, const Work& work) {
    Relay relay(log, nb::none());
    auto result = without_gil([&] { return work(relay.callbacks()); });
    relay.raise_failure();
    return result;
}

}  // namespace chorda::python
