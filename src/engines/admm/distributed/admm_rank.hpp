#pragma once

#include "engines/admm/engine.hpp"
#include "network/orders.hpp"
#include "network/packet.hpp"
#include "verify/gauge.hpp"

namespace chorda {

/// What every rank, the root included, does for a distributed ADMM: it runs the engine on its part.
class AdmmRank : public Servant {
public:
    enum Order : Index {
        step = 1,
        read,
        take_snapshot,
        start_cold,
        resume,
        // These come with a packet for each rank,
        set_up,
        start_warm,
        continue_saved,
        // and these bring one back.
        send_point,
        send_snapshot,
        send_state,
        send_report,
    };

    struct Report {
        KernelCounts counts;
        Index steps = 0;
        Communicator::Traffic all;
        Communicator::Traffic in_packets;
    };

    explicit AdmmRank(Communicator& ranks) : ranks_(ranks), first_traffic_(ranks.traffic()) {}

    static bool has_packet(Index order) { return order >= set_up; }
    static bool brings_back(Index order) { return order >= send_point; }

    void obey(Index order) override;
    Packet perform(Index order, Packet input);

    /// Counts what was sent since then as a packet's traffic, which is not that of the steps.
    void count_as_packets(Communicator::Traffic since);

    const Admm& engine() const { return *engine_; }

    double dual_weight = 1;  ///< the root's is used by the next `read`
    Reading reading;

private:
    void build(Packet& input);

    Communicator& ranks_;
    Share share_;
    std::optional<Admm> engine_;
    std::optional<Gauge> gauge_;
    Point snapshot_;
    Communicator::Traffic first_traffic_;
    Report report_;
};

}  // namespace chorda
