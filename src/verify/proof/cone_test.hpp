#pragma once

#include <map>

#include "problem/layout.hpp"
#include "verify/proof/definiteness.hpp"

namespace chorda {

/// Proves that every vector in some balls lies in linear, second-order, PSD and Hermitian cones. Zero cones are passed
/// over. The entries of a block are those of its matrix, without the √2.
class ConeTest {
public:
    static bool takes(const Cone& cone) {
        return cone.is_separable() || cone.is_block() || cone.kind == ConeKind::second_order;
    }

    /// A sparse block that `completes` needs only a PSD completion, and is tested on its cliques if its pattern is
    /// chordal. Any other is zero off its pattern. `is_strict` asks for the interior.
    ConeTest(LayoutPtr layout, const std::vector<bool>& completes, bool is_strict);

    bool holds(const Balls& values);

private:
    bool holds_in(Index k, std::span<const Ball> values);
    bool holds_in_block(const Cone& block, std::span<const Ball> values, DefinitenessTest& test) const;

    LayoutPtr layout_;
    bool is_strict_;
    std::map<Index, std::shared_ptr<const CliqueTree>> trees_;
    std::map<Index, DefinitenessTest> sparse_tests_;
    DefinitenessTest whole_test_;
    Index first_cone_ = 0;  // the last one to fail, which is likely to fail again
};

}  // namespace chorda
