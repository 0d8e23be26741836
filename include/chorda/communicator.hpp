// What Chorda's distributed methods need from a group of processes. <chorda/mpi.hpp> implements it. C++20.
#ifndef CHORDA_COMMUNICATOR_HPP
#define CHORDA_COMMUNICATOR_HPP

#include <cstddef>
#include <cstdint>
#include <span>

namespace chorda {

/// One rank's view of its group. Sums and broadcasts are built on `exchange`, so they are counted like any message, and
/// give the same bits on every rank. It is used by one thread at a time.
class Communicator {
public:
    struct Send {
        std::int64_t to;
        std::span<const std::byte> bytes;
    };

    struct Receive {
        std::int64_t from;
        std::span<std::byte> bytes;  ///< exactly as many as are sent
    };

    /// What this rank has sent.
    struct Traffic {
        std::int64_t messages = 0;
        std::int64_t bytes = 0;
    };

    Communicator(std::int64_t rank, std::int64_t size) : rank_(rank), size_(size) {}
    Communicator(const Communicator&) = delete;
    Communicator& operator=(const Communicator&) = delete;
    virtual ~Communicator() = default;

    std::int64_t rank() const { return rank_; }
    std::int64_t size() const { return size_; }
    bool is_root() const { return rank_ == 0; }
    Traffic traffic() const { return traffic_; }

    /// Starts all these transfers, and returns when all have ended. Messages between two ranks keep their order, and
    /// none goes from a rank to itself. Throws when another rank has failed.
    void exchange(std::span<const Send> sends, std::span<const Receive> receives) {
        if (sends.empty() && receives.empty()) return;
        for (const Send& send : sends) {
            ++traffic_.messages;
            traffic_.bytes += static_cast<std::int64_t>(send.bytes.size());
        }
        transfer(sends, receives);
    }

private:
    virtual void transfer(std::span<const Send> sends, std::span<const Receive> receives) = 0;

    std::int64_t rank_;
    std::int64_t size_;
    Traffic traffic_;
};

}  // namespace chorda

#endif
