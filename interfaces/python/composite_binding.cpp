// chorda/functions.hpp and chorda/primal_dual.hpp. chorda/composite.py gives them their public shape.
#include "python/composite_binding.hpp"

#include <chorda/primal_dual.hpp>
#include <chrono>

#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/solution.hpp"

namespace chorda::python {
namespace {

namespace co = composite;
using Array = const Input<double>&;

Vector vector_from(Array values) { return {values.data(), values.data() + values.size()}; }

/// A user's Python object. A solve runs without the GIL, so each call takes it.
class Callee {
public:
    explicit Callee(nb::object object) : object_(std::move(object)), size_(field<Index>(object_, "size")) {}
    Callee(const Callee&) = delete;
    ~Callee() {
        const nb::gil_scoped_acquire held;
        object_.reset();
    }

protected:
    template <typename... Extra>
    void map(const char* name, ConstSpan in, Span out, Extra... extra) const {
        const nb::gil_scoped_acquire held;
        const auto result =
            nb::cast<Input<double>>(object_.attr(name)(to_numpy(Vector(in.begin(), in.end())), extra...));
        co::require_size(length(result), length(out), std::string("the result of the callback ") + name);
        copy(span_of(result), out);
    }

    double evaluate(ConstSpan x) const {
        const nb::gil_scoped_acquire held;
        return nb::cast<double>(object_.attr("value")(to_numpy(Vector(x.begin(), x.end()))));
    }

    nb::object object_;
    Index size_;
};

class UserOperator final : public co::LinearOperator, Callee {
public:
    UserOperator(nb::object object, Index rows) : Callee(std::move(object)), rows_(rows) {}
    Index rows() const override { return rows_; }
    Index columns() const override { return size_; }
    void apply(ConstSpan x, Span y) const override { map("matvec", x, y); }
    void apply_transposed(ConstSpan y, Span x) const override { map("rmatvec", y, x); }

private:
    Index rows_;
};

class UserSmooth final : public co::SmoothFunction, Callee {
public:
    UserSmooth(nb::object object, double lipschitz, double convexity, Index terms)
        : Callee(std::move(object)), lipschitz_(lipschitz), convexity_(convexity), terms_(terms) {}
    Index size() const override { return size_; }
    double value(ConstSpan x) const override { return evaluate(x); }
    double lipschitz() const override { return lipschitz_; }
    double strong_convexity() const override { return convexity_; }
    Index terms() const override { return terms_; }
    void add_gradient(ConstSpan x, double factor, Span sum) const override { add("gradient", x, factor, sum); }
    void add_term_gradient(Index term, ConstSpan x, double factor, Span sum) const override {
        terms_ == 1 ? add_gradient(x, factor, sum) : add("term_gradient", x, factor, sum, term);
    }

private:
    template <typename... Extra>
    void add(const char* name, ConstSpan x, double factor, Span sum, Extra... extra) const {
        Vector gradient(x.size());
        map(name, x, gradient, extra...);
        add_scaled(sum, factor, gradient);
    }

    double lipschitz_;
    double convexity_;
    Index terms_;
};

class UserFunction final : public co::ProxFunction, Callee {
public:
    UserFunction(nb::object object, double convexity) : Callee(std::move(object)), convexity_(convexity) {}
    Index size() const override { return size_; }
    double value(ConstSpan x) const override { return evaluate(x); }
    double strong_convexity() const override { return convexity_; }
    void prox(Span x, double step) const override { map("prox", x, x, step); }

private:
    double convexity_;
};

template <typename Form>
auto solve_form(const Form& problem, nb::handle given) {
    const co::Options options = composite_options(given);
    const co::Tuning tuning{field<double>(given, "primal_step"), field<double>(given, "dual_step"),
                            field<double>(given, "relaxation"),  field<double>(given, "theta"),
                            field<double>(given, "decay"),       field<double>(given, "inexactness"),
                            field<Index>(given, "batch"),        field<bool>(given, "independent_draws"),
                            field<Vector>(given, "start_x"),     field<Vector>(given, "start_y")};
    return without_gil([&] { return co::solve(problem, options, tuning); });
}

void bind_pieces(nb::module_& module) {
    using nb::arg;
    const nb::class_<co::LinearOperator> operators(module, "Operator");
    const nb::class_<co::SmoothFunction> smooth(module, "Smooth");
    const nb::class_<co::ProxFunction> functions(module, "Function");
    const nb::class_<co::ConvexSet, co::ProxFunction> sets(module, "Set");
    module
        .def("dense_operator", [](Index rows, Index columns,
                                  Array values) { return co::dense_operator(rows, columns, vector_from(values)); })
        .def("sparse_operator", [](const Columns& columns) { return co::sparse_operator(matrix_of(columns)); })
        .def("user_operator",
             [](nb::object object, Index rows) -> co::Operator {
                 return std::make_shared<UserOperator>(std::move(object), rows);
             })
        .def("user_smooth",
             [](nb::object object, double lipschitz, double convexity, Index terms) -> co::Smooth {
                 return std::make_shared<UserSmooth>(std::move(object), lipschitz, convexity, terms);
             })
        .def("user_function",
             [](nb::object object, double convexity) -> co::Function {
                 return std::make_shared<UserFunction>(std::move(object), convexity);
             })
        .def("identity", co::identity, arg("size"), arg("factor") = 1.0)
        .def("image_gradient", co::image_gradient, arg("rows"), arg("columns"))
        .def("quadratic", co::quadratic, arg("p").none(), arg("c"))
        .def("squared_distance", co::squared_distance, arg("centre"), arg("weight") = 1.0)
        .def("least_squares", co::least_squares, arg("a"), arg("b"), arg("ridge") = 0.0)
        .def("logistic_loss", co::logistic_loss, arg("a"), arg("labels"), arg("ridge") = 0.0)
        .def("l1_norm", co::l1_norm, arg("weight") = 1.0)
        .def("l2_norm", co::l2_norm, arg("weight") = 1.0)
        .def("max_norm", co::max_norm, arg("weight") = 1.0)
        .def("hinge", co::hinge, arg("weight") = 1.0)
        .def("nuclear_norm", co::nuclear_norm, arg("rows"), arg("columns"), arg("weight") = 1.0)
        .def("group_norm", co::group_norm, arg("group_size"), arg("weight") = 1.0)
        .def("conjugate", co::conjugate)
        .def("shifted", co::shifted)
        .def("plus_quadratic", co::plus_quadratic, arg("function"), arg("linear"), arg("curvature") = 0.0)
        .def("separable_sum", co::separable_sum)
        .def("box", nb::overload_cast<double, double>(co::box))
        .def("box", nb::overload_cast<Vector, Vector>(co::box))
        .def("l1_ball", co::l1_ball)
        .def("l2_ball", co::l2_ball)
        .def("simplex", co::simplex, arg("total") = 1.0)
        .def("slab", co::slab)
        .def("nuclear_ball", co::nuclear_ball)
        .def("bounded_trace_psd", co::bounded_trace_psd)
        .def("second_order_cone", co::second_order_cone)
        .def("psd_cone", co::psd_cone)
        .def("complex_psd_cone", co::complex_psd_cone)
        .def("exponential_cone", co::exponential_cone)
        .def("power_cone", co::power_cone)
        .def("dual_cone", co::dual_cone);
}

}  // namespace

co::Options composite_options(nb::handle given) {
    co::Options options{field<std::string>(given, "method"), field<double>(given, "tolerance"),
                        field<double>(given, "time_limit"),  field<Index>(given, "max_iterations"),
                        field<Index>(given, "threads"),      field<Index>(given, "seed"),
                        field<std::string>(given, "preset")};
    if (field<bool>(given, "verbose")) {
        options.log = [given](std::string_view line) {
            const nb::gil_scoped_acquire held;
            given.attr("log")(nb::str(line.data(), line.size()));
        };
    }
    // Taking the GIL can mean a wait for another thread, so look for signals only now and then.
    options.interrupted = [next = std::chrono::steady_clock::now()]() mutable {
        if (std::chrono::steady_clock::now() < next) return false;
        next = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
        const nb::gil_scoped_acquire held;
        if (PyErr_CheckSignals() != 0) throw nb::python_error();
        return false;
    };
    return options;
}

nb::object history_table(const std::vector<co::Report>& history) {
    Vector table;
    for (const co::Report& row : history) {
        table.insert(table.end(),
                     {static_cast<double>(row.iteration), row.seconds, row.objective, row.violation, row.error});
    }
    return to_numpy(std::move(table)).attr("reshape")(-1, 5);
}

nb::tuple composite_result(co::Result result) {
    return nb::make_tuple(name_of(static_cast<Status>(result.status)), result.method, result.hint, result.objective,
                          result.violation, result.error, result.iteration, result.seconds,
                          to_numpy(std::move(result.x)), to_numpy(std::move(result.y)), history_table(result.history));
}

void bind_composite(nb::module_& parent) {
    nb::module_ module = parent.def_submodule("composite");
    bind_pieces(module);
    module.def("solve_split", [](nb::handle pieces, nb::handle given) {
        co::SplitProblem problem{.size = field<Index>(pieces, "size")};
        const auto take = [&]<typename Piece>(Piece& piece, const char* name) {
            if (!pieces.attr(name).is_none() && !nb::try_cast(pieces.attr(name), piece)) {
                fail("{} is of the wrong kind: f and l_conjugate are smooth, and g and h have a prox", name);
            }
        };
        take(problem.f, "f");
        take(problem.g, "g");
        take(problem.h, "h");
        take(problem.map, "operator");
        take(problem.l_conjugate, "l_conjugate");
        return composite_result(solve_form(problem, given));
    });
    module.def("solve_blocks",
               [](co::Operator a, Array b, std::vector<co::Function> functions, Indices sizes, nb::handle given) {
                   return composite_result(solve_form(
                       co::BlockProblem{std::move(a), vector_from(b), std::move(functions), std::move(sizes)}, given));
               });
    module.def("solve_oracle", [](co::Smooth f, co::Set set, Index size, nb::handle given) {
        return composite_result(solve_form(co::OracleProblem{std::move(f), std::move(set), size}, given));
    });
    module.def("complete", [](const Columns& seen, double radius, bool symmetric, Index rank, nb::handle given) {
        const chorda_matrix matrix = matrix_of(seen);
        co::CompletionProblem problem{matrix.rows, matrix.columns, {}, radius, symmetric, rank};
        co::stored(*co::sparse_operator(matrix))->for_each_entry([&](Index i, Index j, double value) {
            problem.observations.push_back({i, j, value});
        });
        co::Completion found = solve_form(problem, given);
        return nb::make_tuple(composite_result(found), to_numpy(std::move(found.left)),
                              to_numpy(std::move(found.singular_values)), to_numpy(std::move(found.right)));
    });
}

}  // namespace chorda::python
