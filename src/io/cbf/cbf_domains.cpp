#include "io/cbf/cbf_model.hpp"

#include <cmath>

namespace chorda {
namespace {

void add_plain_cone(const Cone& cone, double weight, ProblemBuilder& builder, std::vector<RowTarget>& targets) {
    const Index k = builder.add_cone(cone);
    for (Index i = 0; i < cone.size; ++i) targets.push_back({k, i, weight});
}

// Makes the slacks of two rows equal, through a new variable.
void tie_rows(ConeRow first, ConeRow second, ProblemBuilder& builder) {
    const Index variable = builder.add_variables(1);
    builder.add_entry(first.cone, first.row, variable, -1);
    builder.add_entry(second.cone, second.row, variable, -1);
}

// A weighted geometric mean of k entries is a chain of k - 1 means of two: each link joins the mean so far with the
// next entry. In the dual cone the divisors of the links multiply up to each entry's own weight, so the same chain
// serves.
void add_power_chain(const CbfDomain& domain, ProblemBuilder& builder, std::vector<RowTarget>& targets) {
    const Vector weights = domain.weights != nullptr ? *domain.weights : Vector(domain.size - 1, 1.0);
    const Index under_norm = domain.size - length(weights);
    if (under_norm == 0 || weights.size() == 1) {
        add_plain_cone(under_norm == 0 ? Cone::nonnegative(domain.size) : Cone::second_order(domain.size), 1, builder,
                       targets);
        return;
    }
    Index last = -1;
    double total = weights[0];
    for (Index k = 1; k < length(weights); ++k) {
        const double exponent = total / (total + weights[k]);
        total += weights[k];
        const Index link = builder.add_cone(domain.kind == CbfDomain::Kind::power ? Cone::power(exponent)
                                                                                  : Cone::dual_power(exponent));
        if (k == 1) {
            targets.push_back({link, 0});
        } else {
            tie_rows({last, 2}, {link, 0}, builder);
        }
        targets.push_back({link, 1});
        last = link;
    }
    if (under_norm == 1) {
        targets.push_back({last, 2});
        return;
    }
    const Index norm = builder.add_cone(Cone::second_order(under_norm + 1));
    tie_rows({last, 2}, {norm, 0}, builder);
    for (Index i = 1; i <= under_norm; ++i) targets.push_back({norm, i});
}

}  // namespace

Index CbfDomain::order() const { return static_cast<Index>(std::sqrt(2 * static_cast<double>(size))); }

CbfDomain dual_of(CbfDomain domain) {
    using Kind = CbfDomain::Kind;
    constexpr std::pair<Kind, Kind> pairs[] = {
        {Kind::free, Kind::zero}, {Kind::exponential, Kind::dual_exponential}, {Kind::power, Kind::dual_power}};
    for (const auto& [one, other] : pairs) {
        if (domain.kind == one || domain.kind == other) domain.kind = domain.kind == one ? other : one;
    }
    return domain;
}

void add_domain(const CbfDomain& domain, ProblemBuilder& builder, std::vector<RowTarget>& targets) {
    using Kind = CbfDomain::Kind;
    if (domain.size == 0) return;
    switch (domain.kind) {
        case Kind::free:
            targets.resize(targets.size() + domain.size);
            break;
        case Kind::zero:
            add_plain_cone(Cone::zero(domain.size), 1, builder, targets);
            break;
        case Kind::nonnegative:
        case Kind::nonpositive:
            add_plain_cone(Cone::nonnegative(domain.size), domain.kind == Kind::nonnegative ? 1 : -1, builder, targets);
            break;
        case Kind::quadratic:
            add_plain_cone(Cone::second_order(domain.size), 1, builder, targets);
            break;
        case Kind::rotated: {
            const Index cone = builder.add_cone(Cone::second_order(domain.size));
            for (Index i = 0; i < domain.size; ++i) targets.push_back(RowTarget::rotated(cone, i));
            break;
        }
        case Kind::exponential:
        case Kind::dual_exponential: {
            const Index cone =
                builder.add_cone(domain.kind == Kind::exponential ? Cone::exponential() : Cone::dual_exponential());
            for (const Index row : {2, 1, 0}) targets.push_back({cone, row});  // CBF puts the bound first
            break;
        }
        case Kind::power:
        case Kind::dual_power:
            add_power_chain(domain, builder, targets);
            break;
        case Kind::packed_psd: {
            const Index cone = builder.add_cone(Cone::psd(domain.order()));
            for (Index i = 0; i < domain.order(); ++i) {
                for (Index j = 0; j <= i; ++j) targets.push_back({.cone = cone, .row = i, .column = j});
            }
            break;
        }
    }
}

}  // namespace chorda
