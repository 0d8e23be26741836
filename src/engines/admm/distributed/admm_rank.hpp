#pragma once

#include "engines/admm/engine.hpp"
#include "network/packet.hpp"
#include "network/worker.hpp"
#include "verify/residuals.hpp"

namespace chorda {

/// What every rank, the root included, does for a distributed ADMM: it runs the engine on its part.
class AdmmRank : public Worker {
public:
    enum Command : Index {
        step = 1,
        estimate,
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

    static bool has_packet(Index command) { return command >= set_up; }
    static bool brings_back(Index command) { return command >= send_point; }

    void execute(Index command) override;
    Packet perform(Index command, Packet input);

    /// Counts what was sent since then as a packet's traffic, which is not that of the steps.
    void count_as_packets(Communicator::Traffic since);

    const Admm& engine() const { return *engine_; }

    double dual_weight = 1;  ///< the root's is used by the next `read`
    ErrorEstimate measured;

private:
    void build(Packet& input);

    Communicator& ranks_;
    Subdomain subdomain_;
    std::optional<Admm> engine_;
    std::optional<Residuals> residuals_;
    Point snapshot_;
    Communicator::Traffic first_traffic_;
    Report report_;
};

}  // namespace chorda
