#include "engines/admm/distributed/admm_rank.hpp"

#include "engines/admm/distributed/parts.hpp"

namespace chorda {

void AdmmRank::execute(Index command) {
    const Communicator::Traffic before = ranks_.traffic();
    const bool has_input = has_packet(command) && !brings_back(command);
    const Packet output = perform(command, has_input ? Packet::receive(ranks_, 0) : Packet());
    if (brings_back(command)) output.send(ranks_, 0);
    if (has_packet(command)) count_as_packets(before);
}

void AdmmRank::count_as_packets(Communicator::Traffic since) {
    report_.in_packets.bytes += ranks_.traffic().bytes - since.bytes;
    report_.in_packets.messages += ranks_.traffic().messages - since.messages;
}

void AdmmRank::build(Packet& input) {
    residuals_.reset();
    engine_.reset();
    Admm::Part part = PartMaker::unpack(input, ranks_, subdomain_);
    std::string linear_solver;
    AdmmForm form{};
    input.take(linear_solver, form);
    input = {};
    engine_.emplace(std::move(part), linear_solver, form);
    residuals_.emplace(engine_->problem(), subdomain_);
}

Packet AdmmRank::perform(Index command, Packet input) {
    Packet output;
    const auto put_point = [&](const Point& point) { output.put(point.x, point.y, point.s); };
    switch (static_cast<Command>(command)) {
        case step:
            engine_->step();
            ++report_.steps;
            break;
        case estimate:
            broadcast(ranks_, Span(&dual_weight, 1));
            measured = residuals_->estimate(engine_->candidate(), dual_weight);

            break;
        case take_snapshot:
            snapshot_ = engine_->candidate();
            break;
        case start_cold:
            engine_->start({});
            break;
        case resume:
            engine_->start({.resume = true});
            break;
        case set_up:
            build(input);
            break;
        case start_warm: {
            Point point;
            input.take(point.x, point.y, point.s);
            engine_->start_from(point, input.next<Vector>());
            break;
        }
        case continue_saved:
            engine_->continue_from(input.next<AdmmState>());
            break;
        case send_point:
            put_point(engine_->candidate());
            break;
        case send_snapshot:
            put_point(snapshot_);
            break;
        case send_state:
            output.put(engine_->state());
            break;
        case send_report:
            report_.counts = engine_->counts();
            report_.all = {ranks_.traffic().messages - first_traffic_.messages,
                           ranks_.traffic().bytes - first_traffic_.bytes};
            output.put(report_);
            break;
    }
    return output;
}

}  // namespace chorda
