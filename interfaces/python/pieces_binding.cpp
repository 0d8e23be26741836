// chorda/functions.hpp. chorda/_pieces.py gives it its public shape.
#include "composite/prox/prox.hpp"
#include "linalg/vector_ops.hpp"
#include "python/composite_binding.hpp"

namespace chorda::python {
namespace {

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

/// A function that its author says is a set, so that its prox is the projection.
class ProxSet final : public co::ConvexSet {
public:
    explicit ProxSet(co::Function function) : function_(std::move(function)) {}
    Index size() const override { return function_->size(); }
    void project(Span x) const override { function_->prox(x, 1); }

private:
    co::Function function_;
};

class UserSet final : public co::ConvexSet, Callee {
public:
    UserSet(nb::object object, double radius) : Callee(std::move(object)), radius_(radius) {}
    Index size() const override { return size_; }
    void project(Span x) const override { map("project", x, x); }
    double radius(Index /*size*/) const override { return radius_; }
    double minimize_linear(ConstSpan direction, double /*allowed_error*/, Span point) const override {
        map("minimize_linear", direction, point);
        return dot(direction, point);
    }

private:
    double radius_;
};

}  // namespace

Vector vector_from(Array values) { return {values.data(), values.data() + values.size()}; }

std::function<void(ConstSpan, Span)> python_map(nb::handle function, const char* what) {
    return [function, what](ConstSpan x, Span value) {
        const nb::gil_scoped_acquire held;
        const auto result = nb::cast<Input<double>>(function(to_numpy(Vector(x.begin(), x.end()))));
        co::require_size(length(result), length(value), what);
        copy(span_of(result), value);
    };
}

void bind_pieces(nb::module_& module) {
    using nb::arg;
    nb::class_<co::LinearOperator>(module, "Operator", nb::dynamic_attr())
        .def_prop_ro("shape",
                     [](const co::LinearOperator& self) { return nb::make_tuple(self.rows(), self.columns()); })
        .def("_apply", [](const co::LinearOperator& self, Array x) {
            co::require_size(length(x), self.columns(), "the operator's input");
            Vector image(self.rows());
            self.apply(span_of(x), image);
            return to_numpy(std::move(image));
        });
    nb::class_<co::SmoothFunction>(module, "Smooth", nb::dynamic_attr()).def_prop_ro("size", &co::SmoothFunction::size);
    nb::class_<co::ProxFunction>(module, "Function", nb::dynamic_attr()).def_prop_ro("size", &co::ProxFunction::size);
    const nb::class_<co::ConvexSet, co::ProxFunction> sets(module, "Set", nb::dynamic_attr());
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
        .def("user_set",
             [](nb::object object, double radius) -> co::Set {
                 return std::make_shared<UserSet>(std::move(object), radius);
             })
        .def("set_of", [](const co::Function& function) -> co::Set { return std::make_shared<ProxSet>(function); })
        .def("convolution",
             [](Index rows, Index columns, Index kernel_rows, Array kernel, int boundary) {
                 return co::convolution(rows, columns, kernel_rows, vector_from(kernel),
                                        static_cast<co::Boundary>(boundary));
             })
        .def("stacked", co::stacked)
        .def("huber_loss", co::huber_loss)
        .def("smooth_sum", co::smooth_sum)
        .def("huber", co::huber, arg("width") = 1.0, arg("weight") = 1.0)
        .def("kullback_leibler",
             [](Array counts, double weight) { return co::kullback_leibler(vector_from(counts), weight); })
        .def("weighted", nb::overload_cast<co::Function, double>(co::weighted))
        .def("weighted_coordinates", nb::overload_cast<co::Function, Vector>(co::weighted))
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

}  // namespace chorda::python
