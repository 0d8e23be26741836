#pragma once

#include "composite/incremental/method.hpp"
#include "network/worker.hpp"

namespace chorda {

namespace composite {
/// The method of the table in solver/incremental.cpp that the options name.
IncrementalFactory make_named;
}  // namespace composite

/// A conic problem, or one rank's rows of it, as the incremental methods take it and in a form that can be sent.
struct ConicRows {
    Vector c;
    SparseMatrix p;  ///< both triangles
    Vector lower;
    Vector upper;
    SparseMatrix a;
    Vector b;
    Index equalities = 0;
    std::vector<Cone> cones;  ///< of the last rows
    Indices block_starts;
    static auto fields(auto& self) {
        return std::tie(self.c, self.p, self.lower, self.upper, self.a, self.b, self.equalities, self.cones,
                        self.block_starts);
    }
};

/// One rank's part in an incremental method on a conic problem. The root calls the methods below, and the others
/// execute.
class IncrementalRank final : public Worker {
public:
    explicit IncrementalRank(Communicator& ranks) { options_.ranks = &ranks; }

    /// Deals out the blocks that one process would make, so that the answer does not depend on the number of ranks.
    void deal(ConicRows whole, const Settings& settings);

    /// Makes the method afresh. An empty start stands for the origin.
    void begin(const Vector& start);

    void step();

    /// With the multipliers of all ranks' rows.
    void answer(Vector& x, Vector& y);

    const composite::IncrementalMethod& method() const { return *method_; }

    void execute(Index command) override;

private:
    Communicator& ranks() const { return *options_.ranks; }
    void take(ConicRows rows);
    void make_method();
    void collect(Vector& x, Vector& y);

    composite::IncrementalOptions options_;
    composite::IncrementalProblem problem_;
    std::unique_ptr<composite::IncrementalMethod> method_;
};

}  // namespace chorda
