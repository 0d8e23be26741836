#include "io/mps/cone_section.hpp"

#include <algorithm>

namespace chorda {

MpsCone read_cone_header(std::span<const std::string_view> fields, const TextScanner& scanner) {
    using Kind = CbfDomain::Kind;
    constexpr std::pair<std::string_view, Kind> kinds[] = {
        {"ZERO", Kind::zero},        {"QUAD", Kind::quadratic},        {"RQUAD", Kind::rotated},
        {"PEXP", Kind::exponential}, {"DEXP", Kind::dual_exponential}, {"PPOW", Kind::power},
        {"DPOW", Kind::dual_power}};
    if (fields.size() != 3 && fields.size() != 4)
        scanner.fail("expected CSECTION, a name, a parameter and a type, found {} fields", fields.size());
    const auto* kind = std::ranges::find_if(kinds, [&](const auto& known) { return known.first == fields.back(); });
    if (kind == std::end(kinds))
        scanner.fail_expecting("a cone (ZERO, QUAD, RQUAD, PEXP, DEXP, PPOW or DPOW)", fields.back());
    if (kind->second != Kind::power && kind->second != Kind::dual_power) return {kind->second};
    const double exponent = fields.size() == 4 ? parse_number(fields[2]).value_or(0) : 0;
    if (exponent > 0 && exponent < 1) return {kind->second, {exponent, 1 - exponent}};
    scanner.fail("a power cone needs an exponent between 0 and 1");
}

void check_cone_members(const MpsCone& cone, Index header_line, const TextScanner& scanner) {
    using Kind = CbfDomain::Kind;
    const bool is_exponential = cone.kind == Kind::exponential || cone.kind == Kind::dual_exponential;
    const bool needs_two = cone.kind == Kind::rotated || !cone.weights.empty();
    if (is_exponential ? cone.columns.size() != 3 : needs_two && cone.columns.size() < 2) {
        scanner.fail("the cone of line {} has {} members, but needs {}", header_line, cone.columns.size(),
                     is_exponential ? "3" : "at least 2");
    }
}

}  // namespace chorda
