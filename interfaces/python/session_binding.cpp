#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>

#include "common/session.hpp"
#include "python/bindings.hpp"

namespace chorda::python {
namespace {

// Lets a solve that runs without the GIL reach Python. An exception there, KeyboardInterrupt included, stops the solve
// in good order and is raised afterwards.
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

nb::tuple solve(Session& session, nb::handle log, nb::handle progress) {
    Relay relay(log, progress);
    Answer answer = without_gil([&] { return session.solve(relay.callbacks()); });
    relay.raise_failure();
    return nb::make_tuple(std::move(answer), to_numpy(std::move(relay.history)));
}

using Optional = const std::optional<Input<double>>&;

void update(Session& session, const std::optional<Columns>& a, const std::optional<Columns>& p,
            const std::optional<RightSide>& b, Optional c) {
    const chorda_matrix new_a = a ? matrix_of(*a) : chorda_matrix{};
    const chorda_matrix new_p = p ? matrix_of(*p) : chorda_matrix{};
    Changes changes{.a = a ? &new_a : nullptr, .p = p ? &new_p : nullptr, .c = span_of(c)};
    if (b) {
        changes.b = span_of(std::get<1>(*b));
        changes.b_rows = rows_of(*b);
    }
    without_gil([&] { session.update(changes); });
}

void warm_start(Session& session, Optional x, Optional y, Optional s) {
    const StartVectors vectors{span_of(x), span_of(y), span_of(s)};
    without_gil([&] { session.warm_start(vectors); });
}

void warm_start_from_file(Session& session, const nb::bytes& path) {
    const std::string name = text_of(path);
    without_gil([&] { session.warm_start_from_file(name); });
}

nb::tuple info_of(const Answer& answer) {
    const chorda_info info = answer.info();
    return nb::make_tuple(name_of(static_cast<Status>(info.status)), info.method, info.primal_objective,
                          info.dual_objective, info.primal_residual, info.dual_residual, info.gap, info.ray_residual,
                          info.iterations, info.seconds, info.setup_seconds, info.setups, info.cone_proof,
                          info.least_tolerance, info.diagnosis, info.faces);
}

Part part_named(const std::string& name) { return name == "x" ? Part::x : name == "y" ? Part::y : Part::s; }

nb::tuple vector_of(const Answer& answer, const std::string& part) {
    MatArray array = without_gil([&] { return answer.vector(part_named(part)); });
    return nb::make_tuple(to_numpy(std::move(array.real)), to_numpy(std::move(array.imaginary)));
}

nb::tuple entries_of(const Answer& answer, const std::string& part, Index block) {
    Indices rows;
    Indices columns;
    Vector values;
    auto entries = without_gil([&] { return answer.entries(part_named(part), block); });
    for (const chorda_entry& entry : entries.real) {
        rows.push_back(entry.row);
        columns.push_back(entry.column);
        values.push_back(entry.value);
    }
    return nb::make_tuple(answer.order_of(block), to_numpy(std::move(rows)), to_numpy(std::move(columns)),
                          to_numpy(std::move(values)), to_numpy(std::move(entries.imaginary)));
}

// The transpose, since NumPy stores by rows.
template <Parts<DenseMatrix> (Answer::*make)(Index) const>
nb::tuple dense_of(const Answer& answer, Index block) {
    auto [real, imaginary] = without_gil([&] { return (answer.*make)(block); });
    return nb::make_tuple(to_numpy(std::move(real.values)).attr("reshape")(real.columns, real.rows),
                          to_numpy(std::move(imaginary)));
}

nb::dict operating_point_of(const Answer& answer) {
    nb::dict fields;
    if (const auto flow = without_gil([&] { return answer.operating_point(); })) {
        for (const auto& [name, value] : flow->figures()) fields[name] = value;
        for (const auto& [name, values] : flow->arrays()) fields[name] = to_numpy(Vector(*values));
    }
    return fields;
}

std::vector<std::string> write(const Answer& answer, const nb::bytes& path, const std::string& dual_form) {
    const std::string name = text_of(path);
    return without_gil([&] { return answer.write(name, dual_form); });
}

}  // namespace

void bind_session(nb::module_& module) {
    const auto optional = nb::arg().none();
    const nb::call_guard<nb::gil_scoped_release> released;
    nb::class_<Answer>(module, "Answer")
        .def("__getstate__", [](const Answer& self) { return bytes_of(self.pickled()); })
        .def("__setstate__",
             [](Answer& self, const nb::bytes& state) { new (&self) Answer(Answer::unpickled(packet_of(state))); })
        .def("info", info_of)
        .def("vector", vector_of)
        .def("block_sizes", &Answer::block_sizes)
        .def("entries", entries_of)
        .def("dual_matrix", dense_of<&Answer::dual_matrix>)
        .def("dual_factor", dense_of<&Answer::dual_factor>)
        .def("operating_point", operating_point_of)
        .def("write", write);
    nb::class_<Session>(module, "Session")
        .def(nb::init<>())
        .def("set", &Session::set)
        .def("promise", &Session::promise)
        .def(
            "load", [](Session& session, const SharedProblem& problem) { session.load(problem.file); }, released)
        .def("problem", [](Session& session) { return SharedProblem{session.file()}; })
        .def("update", update, optional, optional, optional, optional)
        .def("warm_start", warm_start, optional, optional, optional)
        .def("warm_start_from_answer", nb::overload_cast<const Answer&>(&Session::warm_start), released)
        .def("warm_start_from_file", warm_start_from_file)
        .def("cold_start", &Session::cold_start)
        .def("solve", solve, optional, optional);
}

}  // namespace chorda::python
