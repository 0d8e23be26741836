#pragma once

#include "io/matpower/dual_model.hpp"
#include "io/matpower/power_network.hpp"

namespace chorda {

/// What it takes to read an operating point off an answer to the semidefinite relaxation of AC optimal power flow,
/// in which W ⪰ 0 stands for V V* (Bai, Wei, Fujisawa and Wang, "Semidefinite programming for optimal power flow
/// problems").
struct PowerFlowModel {
    PowerNetwork network;
    std::vector<Affine> active, reactive;  ///< each generator's power
    std::string text;                      ///< of the case, from which a pickle restores the rest
};

}  // namespace chorda
