#include "engines/admm/saved_state.hpp"

#include "base/fingerprint.hpp"
#include "chordal/clique_tree.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/clique_copies.hpp"

namespace chorda {
namespace {

// Raise it when the state's layout, metric or scaling changes. Older checkpoints then serve as warm starts.
constexpr double state_version = 1;

std::uint64_t identify(const Layout& layout, AdmmForm form, bool inferred_units) {
    Fingerprint print;
    Index place = 0;
    print.add(++place, state_version);
    print.add(++place, static_cast<double>(form));
    for (Index k = 0; k < layout.count(); ++k) {
        print.add(++place, static_cast<double>(layout.cone(k).size));
        const CliqueTree* tree = layout.tree(k);
        for (Index clique = 0; tree != nullptr && clique < tree->count(); ++clique) {
            ++place;
            for (const Vertex vertex : tree->cliques[clique]) print.add(place, vertex + 1);
        }
    }
    // States that were saved before the scaling knew these cases are in other units, and serve as warm starts.
    const auto has_units = [](const Cone& cone) { return cone.exponent > 0 || cone.is_hermitian(); };
    if (inferred_units || std::ranges::any_of(layout.cones(), has_units)) print.add(++place, inferred_units ? 1 : 2);
    return print.value();
}

}  // namespace

std::string encode(const AdmmState& state, const Problem& extended, AdmmForm form, bool inferred_units) {
    return std::move(Packet().put(identify(*extended.layout, form, inferred_units), state).bytes);
}

std::optional<AdmmState> decode(const std::string& bytes, const Problem& extended, AdmmForm form, bool inferred_units) {
    Packet packet;
    packet.bytes = bytes;
    if (bytes.size() < sizeof(std::uint64_t) ||
        packet.next<std::uint64_t>() != identify(*extended.layout, form, inferred_units))
        return std::nullopt;
    AdmmState state = packet.next<AdmmState>();
    const bool sound = length(state.values) == count_copies(*extended.layout) + extended.variables() + 1 &&
                       all_finite(state.values) && state.steps >= 0 && state.step_residual >= 0 &&
                       state.penalty_change > 0 && state.penalty_change < infinity;
    return sound ? std::optional(std::move(state)) : std::nullopt;
}

}  // namespace chorda
