#pragma once

#include "applications/learning/learner.hpp"
#include "applications/learning/nodes.hpp"
#include "applications/learning/sample_hessian.hpp"
#include "composite/disco/network.hpp"

namespace chorda {

/// A learning problem as the distributed methods see it. Nodes are weighted by their samples, and the first node that
/// has any is the master, which solves with P.
class SampleNetwork : public disco::Network {
public:
    /// Without a given μ, each weight has its own, on the scale of its feature.
    SampleNetwork(const LearningProblem& problem, Nodes nodes, std::optional<double> given_shift);

    Vector average_minimizers() override;
    Vector average_corrected_minimizers(const disco::Iterate& from) override;
    disco::Iterate evaluate(Vector weights) override;
    Vector precondition(ConstSpan residual) override;
    Vector proximal_point(const disco::Iterate& from, double stretch) override;
    Vector multiply(ConstSpan direction) override;
    double shift() const override;
    void scale_shift(double factor) override;

    /// Every evaluation is the verifier's; this is what it said of the last point.
    const ObjectiveBounds& last_bounds() const { return last_bounds_; }

    const Nodes& nodes() const { return nodes_; }

private:
    void choose_shifts(std::optional<double> given_shift);
    Vector shifts() const;
    const Vector& curvatures();
    Vector minimize(const Shard& shard, Penalty penalty, const Vector& start) const;

    template <typename Minimizer>
    Vector average(const Minimizer& minimizer_of) const;

    const LearningProblem& problem_;
    Nodes nodes_;
    Penalty penalty_;
    bool may_lower_shift_;
    Index master_rank_ = 0;
    Shard master_;        // empty on the other ranks
    Vector one_sample_;   // the most that a typical sample adds to the diagonal of the master's Hessian
    Vector start_shift_;  // ρ
    Vector shift_;        // μ

    Vector evaluated_;
    ObjectiveBounds last_bounds_;
    Vector curvatures_;  // there, once they are needed
    std::optional<SampleHessian> preconditioner_;
};

}  // namespace chorda
