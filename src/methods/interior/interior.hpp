#pragma once

#include <memory>

#include "model/method.hpp"
#include "model/settings.hpp"
#include "model/structure.hpp"

namespace chorda {

/// Why the interior-point engine cannot take a problem; empty when it can.
std::string interior_refusal(const Problem& problem);

std::unique_ptr<Method> make_interior(const Problem& problem, const Structure& structure, const Settings& settings);

}  // namespace chorda
