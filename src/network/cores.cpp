#include "network/cores.hpp"

#include <cmath>
#include <numeric>

#include "base/system.hpp"
#include "base/threads.hpp"
#include "network/packet.hpp"

namespace chorda {
namespace {

struct Offer {
    std::string machine;
    Indices cores;
    double quota;
    static auto fields(auto& self) { return std::tie(self.machine, self.cores, self.quota); }
};

// Each core is divided among the ranks that may run on it. A quota is taken to be that of all the ranks on a machine.
Vector divide_cores(const std::vector<Offer>& offers) {
    std::map<std::string, std::map<Index, double>> users;
    for (const Offer& offer : offers) {
        for (const Index core : offer.cores) ++users[offer.machine][core];
    }
    Vector shares;
    for (const Offer& offer : offers) {
        std::map<Index, double>& on_machine = users[offer.machine];
        double share = 0;
        for (const Index core : offer.cores) share += 1 / on_machine[core];
        shares.push_back(share * std::min(1.0, offer.quota / static_cast<double>(on_machine.size())));
    }
    return shares;
}

}  // namespace

Cores Cores::find(Communicator& ranks) {
    if (ranks.size() == 1) return {};
    std::vector<Offer> offers;
    for (Packet& packet : gather(ranks, Packet().put(Offer{machine_name(), allowed_cores(), core_quota()})))
        offers.push_back(packet.next<Offer>());
    Vector shares = divide_cores(offers);
    broadcast_resizing(ranks, shares);
    constexpr double rounding = 1e-6;
    Cores cores{.ranks = ranks.size(),
                .own = std::max<Index>(static_cast<Index>(shares[ranks.rank()] + rounding), 1),
                .usual = default_threads(),
                .of_root = std::min(static_cast<double>(allowed_cores().size()), core_quota()),
                .total = std::accumulate(shares.begin(), shares.end(), 0.0)};
    broadcast(ranks, Span(&cores.of_root, 1));
    return cores;
}

Index Cores::shared_threads(Index asked) const { return ranks == 1 ? asked : std::min(asked > 0 ? asked : usual, own); }

double Cores::gain(Index asked) const {
    if (ranks == 1) return 1;
    const auto threads = static_cast<double>(asked > 0 ? asked : usual);
    return std::min(total, static_cast<double>(ranks) * threads) / std::min(of_root, threads);
}

}  // namespace chorda
