#pragma once

#include <functional>

#include "io/mat/mat_reader.hpp"
#include "problem/point.hpp"

namespace chorda {

// A point's chain of reducing certificates as a table, which docs/internals/verifier.md describes.

void for_each_chain_array(const Point& point,
                          const std::function<void(const std::string& name, MatArray array)>& visit);

/// Null when the file has none. It checks the form alone: whether the links prove anything is for the verifier.
std::shared_ptr<const FaceChain> chain_from_arrays(const MatVariables& arrays, const std::string& file_name);

}  // namespace chorda
