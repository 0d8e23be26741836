#include <algorithm>
#include <numeric>

#include "applications/lyapunov/check.hpp"
#include "base/error.hpp"
#include "composite/prox/prox.hpp"
#include "io/text/text_output.hpp"

namespace chorda::lyapunov {
namespace {

/// Finds a state's triangle through nested boxes. Each range of `order_` keeps its box at its middle.
class Locator {
public:
    struct Place {
        Index triangle = Domain::outside;
        std::array<double, 3> weights{};  ///< barycentric
    };

    explicit Locator(const Domain& domain) : domain_(domain), order_(domain.triangles.size()), boxes_(order_.size()) {
        std::iota(order_.begin(), order_.end(), 0);
        split(0, length(order_));
    }

    Place find(const State& x) const {
        Place place;
        if (!search(x, 0, length(order_), place)) fail("the state {} is outside the mesh", text_of(x));
        return place;
    }

private:
    void split(Index first, Index last) {
        if (first == last) return;
        const Index middle = (first + last) / 2;
        Box& box = boxes_[middle];
        for (Index k = first; k < last; ++k) {
            for (Index j = 0; j < 3; ++j) box.extend(domain_.corner(order_[k], j));
        }
        const State size = box.upper - box.lower;
        const Index axis = size[0] < size[1] ? 1 : 0;
        std::nth_element(order_.begin() + first, order_.begin() + middle, order_.begin() + last,
                         [&](Index s, Index t) { return domain_.corner(s, 0)[axis] < domain_.corner(t, 0)[axis]; });
        split(first, middle);
        split(middle + 1, last);
    }

    bool search(const State& x, Index first, Index last, Place& place) const {
        if (first == last) return false;
        const Index middle = (first + last) / 2;
        const auto& [lower, upper] = boxes_[middle];
        if (!(lower[0] <= x[0] && x[0] <= upper[0] && lower[1] <= x[1] && x[1] <= upper[1])) return false;
        return holds(order_[middle], x, place) || search(x, first, middle, place) || search(x, middle + 1, last, place);
    }

    bool holds(Index triangle, const State& x, Place& place) const {
        constexpr double overlap = 1e-12;  // so that rounding leaves no cracks
        const State& apex = domain_.corner(triangle, 0);
        const double area = cross(domain_.corner(triangle, 1) - apex, domain_.corner(triangle, 2) - apex);
        for (Index j = 0; j < 3; ++j) {
            place.weights[j] = cross(domain_.corner(triangle, j + 1) - x, domain_.corner(triangle, j + 2) - x) / area;
            if (place.weights[j] < -overlap) return false;
        }
        place.triangle = triangle;
        return true;
    }

    const Domain& domain_;
    Indices order_;
    std::vector<Box> boxes_;
};

}  // namespace

struct Function::Data {
    explicit Data(const Problem& problem) : domain(problem), locator(domain), inputs(problem.inputs) {}

    Domain domain;
    Locator locator;
    std::vector<Vector> inputs;
    Vector values;
    CheckedFunction checked;
};

Function::Function(const Problem& problem, Vector values) {
    auto data = std::make_shared<Data>(problem);
    composite::require_size(length(values), length(problem.mesh.vertices), "the list of values");
    composite::require_finite(values, "the values");
    data->checked = check(problem, data->domain, values);
    data->values = std::move(values);
    data_ = std::move(data);
}

const Verdict& Function::verdict() const { return data_->checked.verdict; }
const Vector& Function::values() const { return data_->values; }

double Function::value(const State& x) const {
    const auto [triangle, weights] = data_->locator.find(x);
    double sum = 0;
    for (Index j = 0; j < 3; ++j) sum += weights[j] * data_->values[data_->domain.triangles[triangle].corners[j]];
    return sum;
}

const Vector& Function::feedback(const State& x) const {
    const auto [triangle, weights] = data_->locator.find(x);
    const Index side = std::ranges::min_element(weights) - weights.begin();
    return data_->inputs[choose_input(data_->domain, data_->checked, x, triangle, side)];
}

void Function::write_csv(const std::string& path) const {
    OutputFile output(path);
    output.write("x1,x2,V\n");
    for (Index k = 0; k < length(data_->values); ++k) {
        for (const double coordinate : data_->domain.vertices[k]) write_number(output, coordinate, ',');
        write_number(output, data_->values[k], '\n');
    }
    output.commit();
}

}  // namespace chorda::lyapunov
