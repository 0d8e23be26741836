#include <nanobind/stl/pair.h>
#include <nanobind/stl/variant.h>
#include "applications/learning/fit.hpp"
#include "common/named_settings.hpp"
#include "python/composite_binding.hpp"
#include "python/python_ranks.hpp"
#include "python/relay.hpp"

namespace chorda::python {
namespace {

Samples samples_from(const Columns& by_samples, const Input<double>& labels) {
    const chorda_matrix matrix = matrix_of(by_samples);
    Samples samples{copy_matrix(matrix, matrix.rows, matrix.columns, "X"), vector_from(labels)};
    validate_finite(samples.features.value, "X");
    validate_finite(samples.labels, "y");
    if (length(samples.labels) != samples.count())
        fail("X has {} rows, but y has {} entries", samples.count(), samples.labels.size());
    return samples;
}

nb::tuple fit_samples(Samples& samples, nb::handle given, const NamedSettings& values, PythonRanks* ranks,
                      nb::handle log) {
    const FitRequest request{.model = field<std::string>(given, "model"),
                             .lambda = field<double>(given, "alpha"),
                             .power = field<std::optional<double>>(given, "power"),
                             .nodes = field<std::optional<Index>>(given, "nodes"),
                             .shuffle = field<bool>(given, "shuffle"),
                             .importances = array_field(given, "sample_weight"),
                             .start = array_field(given, "start")};
    Settings settings = with_settings({}, values);
    settings.method = field<std::string>(given, "method");
    samples.ranks = settings.ranks = ranks != nullptr ? ranks : &one_rank();
    Fit fit = with_relay(log, [&](const Callbacks& callbacks) {
        if (settings.ranks->size() > 1 && !is_network_method(choose_fit_method(request, settings)))
            fail("on several ranks the method must be one of {}, and the model smooth", network_method_names());
        const auto features = static_cast<double>(samples.features.rows);
        if (max_over(*settings.ranks, features) != features) fail("X has fewer columns here than on another rank");
        return fit_model(samples, request, settings, callbacks);
    });
    const Measures& measures = fit.outcome.measures;
    return nb::make_tuple(name_of(fit.outcome.status), fit.outcome.method, to_numpy(std::move(fit.model.weights)),
                          fit.model.intercept, measures.primal_objective, measures.gap, fit.outcome.iterations,
                          fit.outcome.seconds);
}

const Submodule learning_module("learning", [](nb::module_& module) {
    const nb::class_<Samples> samples(module, "Samples");
    module.def("samples", samples_from);
    module.def("fit", fit_samples, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none());
});

}  // namespace
}  // namespace chorda::python
