#include "engines/interior/led_kkt.hpp"

#include <fmt/format.h>

#include "engines/interior/barriers.hpp"
#include "engines/interior/tree/tree_kkt.hpp"
#include "network/packet.hpp"

namespace chorda {
namespace {

enum DenseCommand : Index { take_problem = 101, factor_columns, substitute_columns };  // the tree's are lower

class LedKkt : public KktSolver<double> {
public:
    LedKkt(const KktSystem<double>& system, Communicator& ranks)
        : system_(system), ranks_(ranks), own_(make_spread_kkt(system, ranks_)) {
        const Problem& problem = *system.problem;
        Packet packet;
        packet.put(problem.p, problem.a, problem.b, problem.c, problem.layout->cones());
        send_command(ranks_, take_problem);
        broadcast_resizing(ranks_, packet.bytes);
    }

    Index least_regularization() const override { return own_->least_regularization(); }

    void clear(Index regularization) override {
        Packet packet;
        packet.put(regularization, system_.p.value, Vector(system_.s.begin(), system_.s.end()),
                   Vector(system_.y.begin(), system_.y.end()));
        send_command(ranks_, factor_columns);
        broadcast_resizing(ranks_, packet.bytes);
        own_->clear(regularization);
    }

    void add_element(Index element, Strided<const double> values) override { own_->add_element(element, values); }
    SchurMatrix<double> dense_matrix() override { return own_->dense_matrix(); }

    bool factor() override { return own_->factor(); }

    void solve(Span x, Span rows) override {
        send_command(ranks_, substitute_columns);
        broadcast(ranks_, x);
        broadcast(ranks_, rows);
        own_->solve(x, rows);
    }

    std::string describe() const override {
        return fmt::format("{}, over {} ranks by ScaLAPACK", own_->describe(), ranks_.size());
    }

    bool uses_ranks() const override { return true; }

    // Those of one process, so that the path is the same.
    double factor_cost() const override { return own_->factor_cost(); }
    double solve_cost() const override { return own_->solve_cost(); }

private:
    const KktSystem<double>& system_;
    Communicator& ranks_;
    std::unique_ptr<KktSolver<double>> own_;
};

class InteriorWorker : public Worker {
public:
    explicit InteriorWorker(Communicator& ranks) : ranks_(ranks), tree_(make_tree_worker(ranks)) {}

    void execute(Index command) override {
        if (command == take_problem) return set_up(receive());
        if (command == factor_columns) return factor(receive());
        if (command != substitute_columns) return tree_->execute(command);
        Vector x(problem_.variables());
        Vector rows(barriers_->kept_rows().size());
        broadcast(ranks_, Span(x));
        broadcast(ranks_, Span(rows));
        own_->solve(x, rows);
    }

private:
    Packet receive() {
        Packet packet;
        broadcast_resizing(ranks_, packet.bytes);
        return packet;
    }

    void set_up(Packet packet) {
        own_.reset();
        barriers_.reset();
        packet.take(problem_.p, problem_.a, problem_.b, problem_.c);
        problem_.layout = make_layout(packet.next<std::vector<Cone>>());
        barriers_ = std::make_unique<Barriers<double>>(problem_);
        own_ = make_spread_kkt(barriers_->system(), ranks_);
    }

    void factor(Packet packet) {
        const auto regularization = packet.next<Index>();
        packet.take(problem_.p.value, s_, y_);
        barriers_->take_curvature(problem_.p);
        barriers_->move_to(s_, y_);
        own_->clear(regularization);
        barriers_->assemble(*own_);
        own_->factor();
    }

    Communicator& ranks_;
    std::unique_ptr<Worker> tree_;
    Problem problem_;
    Vector s_;
    Vector y_;
    std::unique_ptr<Barriers<double>> barriers_;
    std::unique_ptr<KktSolver<double>> own_;
};

}  // namespace

std::unique_ptr<KktSolver<double>> lead_dense_kkt(const KktSystem<double>& system, Communicator& ranks) {
    return std::make_unique<LedKkt>(system, ranks);
}

std::unique_ptr<Worker> make_interior_worker(Communicator& ranks) { return std::make_unique<InteriorWorker>(ranks); }

}  // namespace chorda
