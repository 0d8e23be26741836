#include "support/catch.hpp"

#include "cones/product_cone.hpp"
#include "cones/psd/jacobi_batch.hpp"
#include "cones/psd/tracked_eigenspace.hpp"
#include "support/numerics.hpp"

namespace chorda::testing {
namespace {

// The kernels stop on an estimate of their error, which may be low by a small factor.
constexpr double estimate_slack = 5;

struct Spectrum {
    const char* name;
    double (*eigenvalue)(Index k);
};

constexpr Spectrum spectra[] = {
    {"few positive", [](Index k) { return k < 3 ? 1.0 + k : -0.2 - 0.03 * k; }},
    {"few negative", [](Index k) { return k < 3 ? -1.0 - k : 0.2 + 0.03 * k; }},
    {"repeated", [](Index k) { return k < 4 ? 2.0 : -1.0; }},
    {"zeros", [](Index k) { return k % 3 == 2 ? -1.0 : (k == 0 ? 1.0 : 0.0); }},
    {"pairs of opposite sign", [](Index k) { return (k % 2 == 0 ? 1 : -1) * std::pow(0.9, k - k % 2); }},
    {"graded", [](Index k) { return (k % 4 == 0 ? 1 : -1) * std::pow(0.5, k); }},
    {"one huge", [](Index k) { return k == 0 ? 1e3 : (k % 2 == 0 ? 1e-3 : -1e-3) * (1 + 0.1 * k); }},
    {"one huge and negative", [](Index k) { return k == 0  ? -1e3
                                                   : k < 4 ? 1e-2
                                                           : -1e-3; }},
    {"clusters", [](Index k) { return (k % 3 == 0   ? 1e-3
                                       : k % 3 == 1 ? -1e-3
                                                    : -1) *
                                      (1 + 1e-9 * k); }},
    {"positive definite", [](Index k) { return 1.0 + k; }},
    {"negative definite", [](Index k) { return -1.0 - k; }},
    {"zero", [](Index) { return 0.0; }},
};

/// Blocks one after the other in a vector, which a kernel projects again and again while LAPACK checks it.
class Trial {
public:
    explicit Trial(Indices orders) : orders_(std::move(orders)) {}

    Vector draw(const Spectrum& spectrum, double size = 1) {
        Vector values;
        for (const Index order : orders_) {
            Vector eigenvalues(order);
            for (Index k = 0; k < order; ++k) eigenvalues[k] = size * spectrum.eigenvalue(k);
            const Vector block = packed(with_eigenvalues(eigenvalues, random_));
            values.insert(values.end(), block.begin(), block.end());
        }
        return values;
    }

    void drift(Vector& values, double step) { add_scaled(values, step, random_.vector(length(values))); }

    /// The root-mean-square error, as a multiple of the accuracy that was asked for.
    template <typename Project>
    double error(const Vector& input, double accuracy, const Project& project) {
        Vector result = input;
        project(result, accuracy);
        Vector expected = input;
        Index first = 0;
        for (const Index order : orders_) {
            lapack_.project(Cone::psd(order), Span(expected).subspan(first, triangle_size(order)));
            first += triangle_size(order);
        }
        add_scaled(result, -1, expected);
        return all_finite(result) ? norm(result) / std::sqrt(length(result)) / accuracy : infinity;
    }

    /// The worst error over a run that starts on the exact spectrum, stays there once, and then drifts.
    template <typename Project>
    double run(const Spectrum& spectrum, double size, double accuracy, const Project& project) {
        constexpr double drift_step = 1e-4;
        Vector input = draw(spectrum, size);
        double worst = error(input, accuracy * size, project);
        for (int step = 0; step < 7; ++step) {
            worst = std::max(worst, error(input, accuracy * size, project));
            drift(input, drift_step * size);
        }
        return worst;
    }

private:
    Indices orders_;
    ThreadTeam team_{1};  // BLAS would wake its threads for every small matrix
    Random random_{21};
    ExactPsdProjection lapack_;
};

// make() returns a fresh kernel as a function of the values and the accuracy.
template <typename Make>
void check_spectra_and_scales(Trial& trial, const Make& make) {
    for (const Spectrum& spectrum : spectra) {
        for (const auto& [size, accuracy] : {std::pair{1.0, 1e-6}, {1.0, 1e-11}, {1e120, 1e-8}, {1e-120, 1e-8}}) {
            INFO(spectrum.name << ", size " << size << ", accuracy " << accuracy);
            CHECK(trial.run(spectrum, size, accuracy, make()) < estimate_slack);
        }
    }
}

template <typename Kernel>
auto as_function(std::shared_ptr<Kernel> kernel, ProjectionWorkspace& work) {
    return [kernel, &work](Span values, double accuracy) { kernel->project(values, accuracy, work); };
}

std::shared_ptr<JacobiBatch> batch_of(const Indices& orders) {
    std::vector<JacobiBatch::Member> members;
    Index first = 0;
    for (const Index order : orders) members.push_back({std::exchange(first, first + triangle_size(order)), order});
    return std::make_shared<JacobiBatch>(std::move(members));
}

TEST_CASE("a Jacobi batch agrees with LAPACK, full or not, and with members of different orders") {
    for_each_instruction_set([](const char* set) {
        for (Indices orders : {Indices{2}, Indices(8, 7), Indices{21, 20, 17, 12, 9, 5, 3, 2}}) {
            orders.resize(std::min(length(orders), JacobiBatch::capacity()));
            INFO(set << ", largest order " << orders[0]);
            Trial trial(orders);
            ProjectionWorkspace work;
            check_spectra_and_scales(trial, [&] { return as_function(batch_of(orders), work); });
            CHECK(work.counts.jacobi > 0);
        }
    });
}

TEST_CASE("a tracked eigenspace agrees with LAPACK") {
    for_each_instruction_set([](const char* set) {
        for (const Index order : {TrackedEigenspace::least_order, Index{43}}) {
            INFO(set << ", order " << order);
            Trial trial({order});
            ProjectionWorkspace work;
            check_spectra_and_scales(trial,
                                     [&] { return as_function(std::make_shared<TrackedEigenspace>(0, order), work); });
            CHECK(work.counts.tracked > 0);
        }
    });
}

TEST_CASE("a slowly drifting matrix of low rank is tracked without LAPACK") {
    for_each_instruction_set([](const char* set) {
        INFO(set);
        Trial trial({60});
        ProjectionWorkspace work;
        const auto project = as_function(std::make_shared<TrackedEigenspace>(0, 60), work);
        Vector input = trial.draw(spectra[0]);
        for (Index step = 0; step < 50; ++step) {
            trial.drift(input, 1e-3);
            REQUIRE(trial.error(input, 1e-6, project) < estimate_slack);
        }
        CHECK(work.counts.lapack == 1);
    });
}

TEST_CASE("eigenvalues that rise unseen, orthogonal to all that a kernel follows, are caught at once") {
    const Index order = GENERATE(20, 48, 150);
    // One large one, or so many that each is below the error allowed while together they are far above it.
    const bool many = GENERATE(false, true);
    constexpr double accuracy = 1e-6;
    DenseMatrix matrix(order, order);
    for (Index k = 0; k < order; ++k) matrix(k, k) = spectra[0].eigenvalue(k);
    for_each_instruction_set([&](const char* set) {
        INFO(set << ", order " << order << ", many " << many);
        Trial trial({order});
        ProductCone cone({Cone::psd(order)});
        const auto project = [&](Span values, double allowed) { cone.project_on_dual(values, allowed); };
        Vector input = packed(matrix);
        for (int call = 0; call < 3; ++call) CHECK(trial.error(input, accuracy, project) < estimate_slack);
        for (Index k = order / 2; k < (many ? order - 1 : order / 2 + 1); ++k)
            input[packed_index(order, k, k)] = many ? 1.5 * accuracy * static_cast<double>(order) : 0.5;
        CHECK(trial.error(input, accuracy, project) < estimate_slack);
    });
}

TEST_CASE("a product of PSD cones follows jumps of rank, sign and scale, and recovers from a NaN") {
    const Indices orders{3, 50, 8, 8, 14, 2, 33, 8, 6, 5, 4, 11};
    std::vector<Cone> cones;
    for (const Index order : orders) cones.push_back(Cone::psd(order));
    for_each_instruction_set([&](const char* set) {
        Trial trial(orders);
        ProductCone product(cones);
        const auto project = [&](Span values, double accuracy) { product.project_on_dual(values, accuracy); };
        for (const double size : {1.0, 1e30, 1e-30}) {
            for (const Spectrum& spectrum : spectra) {
                INFO(set << ", " << spectrum.name << ", size " << size);
                CHECK(trial.run(spectrum, size, 1e-8, project) < estimate_slack);
            }
        }
        Vector poisoned(trial.draw(spectra[0]).size(), not_a_number);
        project(poisoned, 1e-8);
        CHECK(trial.run(spectra[0], 1, 1e-8, project) < estimate_slack);
        CHECK(product.counts().jacobi > 0);
        CHECK(product.counts().tracked > 0);
    });
}

}  // namespace
}  // namespace chorda::testing
