#include <fmt/core.h>

#include <algorithm>

#include "base/memory.hpp"
#include "engines/admm/distributed/admm_rank.hpp"
#include "engines/admm/distributed/parts.hpp"
#include "transform/stored_blocks.hpp"

namespace chorda {
namespace {

class DistributedAdmm : public Engine, public Checkpointable, public DistributedIterate {
public:
    DistributedAdmm(const Problem& problem, const Structure& structure, const Settings& settings, AdmmForm form)
        : ranks_(*settings.ranks),
          linear_solver_(settings.linear_solver),
          form_(form),
          units_(settings.units),
          stored_(problem, admm_cliques(structure, ranks_.size())),
          copies_(count_copies(*problem_.layout)),
          own_(std::make_unique<AdmmRank>(ranks_)) {
        hand_out_parts();
    }

    const Problem& problem() const override { return problem_; }

    void update(const Problem& problem) override {
        const Point last = gather();
        stored_.update(problem);
        hand_out_parts();
        start({.point = &last});
    }

    void start(const Start& start) override {
        if (start.point == nullptr) return command(start.resume ? AdmmRank::resume : AdmmRank::start_cold);
        const Point point = stored_.forward(*start.point);
        const Vector slack = CliqueCopies(problem_.layout).split(point.s);
        send_out(AdmmRank::start_warm, [&](Index rank) {
            return std::move(holdings_[rank].of_point(point).put(holdings_[rank].of_copies(slack)));
        });
    }

    void step() override { command(AdmmRank::step); }
    EngineStatus status() const override { return own_->engine().status(); }
    const Point& candidate() override { return candidate_ = gather(); }

    ErrorEstimate measure(double dual_weight) override {
        own_->dual_weight = dual_weight;
        command(AdmmRank::estimate);
        return own_->measured;
    }
    Point gather() override { return join_point(AdmmRank::send_point); }
    void take_snapshot() override { command(AdmmRank::take_snapshot); }
    Point gather_snapshot() override { return join_point(AdmmRank::send_snapshot); }

    std::string save() override {
        Vector values(copies_ + problem_.variables() + 1, 0.0);
        AdmmState state;
        bring_back(AdmmRank::send_state, [&](Index rank, Packet packet) {
            state = packet.next<AdmmState>();
            holdings_[rank].join_state(state.values, copies_, values);
        });
        state.values = std::move(values);
        return encode(state, problem_, form_, status().inferred_units);
    }

    bool restore(const std::string& bytes) override {
        std::optional<AdmmState> state = decode(bytes, problem_, form_, status().inferred_units);
        if (!state) return false;
        const Vector values = std::move(state->values);
        send_out(AdmmRank::continue_saved, [&](Index rank) {
            state->values = holdings_[rank].of_state(values, copies_, rank == 0);
            return std::move(Packet().put(*state));
        });
        return true;
    }

    std::string describe() const override {
        return fmt::format("{}, over {} ranks; {}", describe_blocks(*problem_.layout), ranks_.size(),
                           own_->engine().describe_step());
    }

    std::string summary() const override {
        KernelCounts counts;
        Communicator::Traffic all;
        Communicator::Traffic most;
        Index packet_bytes = 0;
        double steps = 1;
        bring_back(AdmmRank::send_report, [&](Index /*rank*/, Packet packet) {
            const auto report = packet.next<AdmmRank::Report>();
            counts = {counts.jacobi + report.counts.jacobi, counts.tracked + report.counts.tracked,
                      counts.lapack + report.counts.lapack};
            const Index messages = report.all.messages - report.in_packets.messages;
            const Index bytes = report.all.bytes - report.in_packets.bytes;
            all = {all.messages + messages, all.bytes + bytes};
            most = {std::max(most.messages, messages), std::max(most.bytes, bytes)};
            packet_bytes += report.in_packets.bytes;
            steps = static_cast<double>(std::max<Index>(report.steps, 1));
        });
        const auto per_step = [&](const Communicator::Traffic& traffic) {
            return fmt::format("{:.0f} bytes in {:.1f} messages", static_cast<double>(traffic.bytes) / steps,
                               static_cast<double>(traffic.messages) / steps);
        };
        const std::string kernels = Admm::describe(counts);
        return fmt::format("{}{}traffic: a step sends {}, and at most {} from one rank; parts and points took {}",
                           kernels, kernels.empty() ? "" : "\n", per_step(all), per_step(most),
                           format_bytes(static_cast<double>(packet_bytes)));
    }

private:
    void command(Index what) const {
        send_command(ranks_, what);
        own_->perform(what, {});
    }

    // The root's packet is made last, so that `make` may then free what it has used.
    template <typename Make>
    void send_out(Index what, const Make& make) const {
        const Communicator::Traffic before = ranks_.traffic();
        send_command(ranks_, what);
        for (Index rank = 1; rank < ranks_.size(); ++rank) make(rank).send(ranks_, rank);
        own_->perform(what, make(0));
        own_->count_as_packets(before);
    }

    template <typename Take>
    void bring_back(Index what, const Take& take) const {
        send_command(ranks_, what);
        take(0, own_->perform(what, {}));
        for (Index rank = 1; rank < ranks_.size(); ++rank) take(rank, Packet::receive(ranks_, rank));
    }

    void hand_out_parts() {
        std::optional<PartMaker> maker(std::in_place, problem_, ranks_.size(), units_);
        holdings_.resize(ranks_.size());
        send_out(AdmmRank::set_up, [&](Index rank) {
            holdings_[rank] = maker->holding(rank);
            Packet packet = maker->pack(rank);
            packet.put(linear_solver_, form_);
            if (rank == 0) maker.reset();
            return packet;
        });
    }

    Point join_point(Index what) {
        Point whole{Vector(problem_.variables()), Vector(problem_.rows()), Vector(problem_.rows()), problem_.layout};
        bring_back(what, [&](Index rank, Packet packet) { holdings_[rank].join_point(std::move(packet), whole); });
        return whole;
    }

    Communicator& ranks_;
    std::string linear_solver_;
    AdmmForm form_;
    Units units_;
    StoredBlocks stored_;  // the scaling is a stage of each part
    const Problem& problem_ = stored_.result();
    Index copies_;
    std::vector<Holding> holdings_;
    std::unique_ptr<AdmmRank> own_;
    Point candidate_;
};

}  // namespace

std::unique_ptr<Engine> make_distributed_admm(const Problem& problem, const Structure& structure,
                                              const Settings& settings, AdmmForm form) {
    return std::make_unique<DistributedAdmm>(problem, structure, settings, form);
}

std::unique_ptr<Worker> make_admm_worker(Communicator& ranks) { return std::make_unique<AdmmRank>(ranks); }

}  // namespace chorda
