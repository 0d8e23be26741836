#pragma once

#include <optional>

#include "engines/admm/admm.hpp"
#include "network/packet.hpp"

namespace chorda {

/// What ADMM needs to go on from a checkpoint. The accelerator's history is left out: it is rebuilt in twenty steps.
struct AdmmState {
    Index steps = 0;
    double penalty_change = 1;  ///< since the first scaling
    double step_residual = 1;
    Vector values;  ///< as LinearStep lays them out

    static auto fields(auto& self) {
        return std::tie(self.steps, self.penalty_change, self.step_residual, self.values);
    }
};

/// The bytes do not depend on the number of ranks.
std::string encode(const AdmmState& state, const Problem& extended, AdmmForm form, bool inferred_units);

/// Nothing unless the bytes are of this form and these cliques.
std::optional<AdmmState> decode(const std::string& bytes, const Problem& extended, AdmmForm form, bool inferred_units);

}  // namespace chorda
