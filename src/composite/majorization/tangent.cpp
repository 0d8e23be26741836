// Examples 3, 4 and 6: the tangent plus a multiple of |p|².
#include "base/error.hpp"
#include "composite/majorization/term.hpp"
#include "composite/prox/prox.hpp"

namespace chorda::majorization {
namespace {

class Tangent final : public Atom {
public:
    /// f curves up by at most `upward`, and down by at most `downward`. A null f is zero.
    Tangent(composite::Smooth f, double upward, double downward)
        : f_(std::move(f)), upward_(upward), downward_(downward) {}

    void check_size(Index size) const override {
        if (f_) composite::require_size(size, f_->size(), "the argument of a smooth term");
    }
    double value(ConstSpan x) const override { return f_ ? f_->value(x) : 0; }

    Recipe recipe(double weight, Index size, const MustEnd& /*must_end*/) const override {
        const double curvature = weight > 0 ? weight * upward_ : -weight * downward_;
        if (curvature == infinity) fail("a term that may curve upward needs a finite Lipschitz constant");
        return {2, all_entries(size), [this, weight, curvature](ConstSpan x, DenseMatrix& table) {
                    Vector gradient(x.size());
                    if (f_) f_->add_gradient(x, weight, gradient);
                    for (Index j = 0; j < length(x); ++j) {
                        table(0, j) += gradient[j];
                        table(1, j) += curvature / 2;
                    }
                    return weight * value(x);
                }};
    }

private:
    composite::Smooth f_;
    double upward_;
    double downward_;
};

Term tangent_term(composite::Smooth f, bool curves_up, bool curves_down) {
    composite::require_given(f.get(), "the function of a term");
    const double bound = f->lipschitz();
    if (!(bound >= 0)) fail("a term's Lipschitz constant is {}; it must be 0 or more", bound);
    return term_of(std::make_shared<Tangent>(std::move(f), curves_up ? bound : 0, curves_down ? bound : 0));
}

}  // namespace

Term smooth(composite::Smooth f) { return tangent_term(std::move(f), true, true); }
Term concave(composite::Smooth f) { return tangent_term(std::move(f), false, true); }
Term convex(composite::Smooth f) { return tangent_term(std::move(f), true, false); }

Term proximal(double weight) {
    composite::require_nonnegative(weight, "the weight of a proximal term");
    return term_of(std::make_shared<Tangent>(nullptr, weight, weight));
}

}  // namespace chorda::majorization
