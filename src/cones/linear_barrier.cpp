#include <algorithm>

#include "cones/barrier.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

/// Equations: s stays zero and y is free.
class ZeroBarrier : public RowBarrier {
public:
    Index degree() const override { return 0; }
    void add_identity(double /*factor*/, Span /*values*/) const override {}
    bool move_to(ConstSpan /*s*/, ConstSpan y) override { return all_finite(y); }
    void aim(double /*target*/, ConstSpan /*ds*/, ConstSpan /*dy*/) override {}
    double longest_step(bool /*dual*/, ConstSpan /*direction*/, double enough, double /*accuracy*/) override {
        return enough;
    }
    void reduce(ConstSpan rhs, bool /*centred*/, Span out) override { copy(rhs, out); }
    void complete(bool /*centred*/, ConstSpan /*dx*/, Span ds, Span /*dy*/) override { fill(ds, 0); }
    void weights(Index /*first*/, RowWeights& /*hessian*/, RowWeights& /*inverse*/) const override {}
};

/// H = y / s, entry by entry.
class NonnegativeBarrier : public RowBarrier {
public:
    explicit NonnegativeBarrier(Index size) : offset_(size) {}

    Index degree() const override { return length(offset_); }

    void add_identity(double factor, Span values) const override {
        for (double& value : values) value += factor;
    }

    bool move_to(ConstSpan s, ConstSpan y) override {
        s_ = s;
        y_ = y;
        const auto inside = [](double value) { return value > 0 && value < infinity; };
        return std::ranges::all_of(s, inside) && std::ranges::all_of(y, inside);
    }

    void aim(double target, ConstSpan ds, ConstSpan dy) override {
        for (Index i = 0; i < degree(); ++i) offset_[i] = (target - (ds.empty() ? 0 : ds[i] * dy[i])) / y_[i] - s_[i];
    }

    double longest_step(bool dual, ConstSpan direction, double enough, double /*accuracy*/) override {
        const ConstSpan from = dual ? y_ : s_;
        for (Index i = 0; i < degree(); ++i) {
            if (from[i] + enough * direction[i] < 0) enough = -from[i] / direction[i];
        }
        return enough;
    }

    void reduce(ConstSpan rhs, bool centred, Span out) override {
        for (Index i = 0; i < degree(); ++i) out[i] = rhs[i] - (centred ? offset_[i] : 0);
    }

    void complete(bool centred, ConstSpan /*dx*/, Span ds, Span dy) override {
        for (Index i = 0; i < degree(); ++i) ds[i] = (centred ? offset_[i] : 0) - s_[i] / y_[i] * dy[i];
    }

    void weights(Index first, RowWeights& hessian, RowWeights& inverse) const override {
        for (Index i = 0; i < degree(); ++i) {
            hessian.diagonal[first + i] = y_[i] / s_[i];
            inverse.diagonal[first + i] = s_[i] / y_[i];
        }
    }

private:
    ConstSpan s_;
    ConstSpan y_;
    Vector offset_;  // H⁻¹g
};

}  // namespace

std::unique_ptr<RowBarrier> make_zero_barrier() { return std::make_unique<ZeroBarrier>(); }
std::unique_ptr<RowBarrier> make_nonnegative_barrier(Index size) { return std::make_unique<NonnegativeBarrier>(size); }

}  // namespace chorda
