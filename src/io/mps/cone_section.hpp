// MOSEK's CSECTION: a header with a name, a parameter and a type, and then a column on each line.
#pragma once

#include "io/mps/mps_model.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {

/// A cone that has no members yet.
MpsCone read_cone_header(std::span<const std::string_view> fields, const TextScanner& scanner);

/// Refuses a number of members that its kind cannot have.
void check_cone_members(const MpsCone& cone, Index header_line, const TextScanner& scanner);

}  // namespace chorda
