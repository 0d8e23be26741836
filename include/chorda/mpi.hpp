// The communicator over MPI. It is all in this header, so that libchorda needs no MPI. C++20.
#ifndef CHORDA_MPI_HPP
#define CHORDA_MPI_HPP

#include <mpi.h>

#include <algorithm>
#include <chorda/communicator.hpp>
#include <chrono>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace chorda {

/// Thrown on every rank, with the same message, when one has failed.
class RankFailure : public std::runtime_error {
public:
    RankFailure(int rank, const std::string& message) : std::runtime_error(message), rank_(rank) {}

    /// The lowest rank that failed by itself.
    int rank() const { return rank_; }

private:
    int rank_;
};

/// Create and destroy it on all ranks of the group, between MPI_Init and MPI_Finalize.
class MpiCommunicator final : public Communicator {
public:
    explicit MpiCommunicator(MPI_Comm group = MPI_COMM_WORLD)
        : Communicator(ask(MPI_Comm_rank, group), ask(MPI_Comm_size, group)) {
        MPI_Comm_dup(group, &data_);
        MPI_Comm_dup(group, &alarms_);
    }
    MpiCommunicator(const MpiCommunicator&) = delete;
    MpiCommunicator& operator=(const MpiCommunicator&) = delete;
    ~MpiCommunicator() override {
        MPI_Comm_free(&alarms_);
        MPI_Comm_free(&data_);
    }

    /// Calls `work` on every rank. Either it returns on all, or all throw one RankFailure, wherever the others were
    /// when one rank threw. After that the communicator is of no more use.
    template <typename Work>
    void run(const Work& work) {
        try {
            work();
            wait_for_all();
        } catch (const RankFailure&) {
            throw;
        } catch (const std::exception& error) {
            // An error that all ranks meet is the root's to report, so it gets a moment to meet it too.
            const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(is_root() ? 0 : 500);
            poll([&] { return has_alarm() || std::chrono::steady_clock::now() >= deadline; });
            requests_.clear();
            for (int other = 0; other < size(); ++other) {
                if (other != rank()) MPI_Issend(nullptr, 0, MPI_BYTE, other, 0, alarms_, &requests_.emplace_back());
            }
            fail_together(error.what());
        }
    }

private:
    static int ask(int (*question)(MPI_Comm, int*), MPI_Comm group) {
        int answer = 0;
        question(group, &answer);
        return answer;
    }

    // MPI counts in an int, so a long message goes in pieces.
    template <typename Byte, typename Start>
    void post(Start start, std::span<Byte> bytes, std::int64_t peer) {
        constexpr std::size_t longest = 1 << 30;
        do {
            const std::size_t count = std::min(bytes.size(), longest);
            start(bytes.data(), static_cast<int>(count), MPI_BYTE, static_cast<int>(peer), 0, data_,
                  &requests_.emplace_back());
            bytes = bytes.subspan(count);
        } while (!bytes.empty());
    }

    void transfer(std::span<const Send> sends, std::span<const Receive> receives) override {
        requests_.clear();
        for (const Receive& receive : receives) post(MPI_Irecv, receive.bytes, receive.from);
        const std::size_t incoming = requests_.size();
        for (const Send& send : sends) post(MPI_Isend, send.bytes, send.to);
        bool alarmed = false;
        poll([&] { return requests_have_ended() || (alarmed = has_alarm()); });
        if (!alarmed) return;
        for (std::size_t k = 0; k < incoming; ++k) MPI_Cancel(&requests_[k]);
        fail_together(std::nullopt);
    }

    void wait_for_all() {
        for (std::int64_t distance = 1; distance < size(); distance *= 2) {
            const Send send{(rank() + distance) % size(), {}};
            const Receive receive{(rank() + size() - distance) % size(), {}};
            transfer({&send, 1}, {&receive, 1});
        }
    }

    // A wait yields, and a long one sleeps, which leaves the core to a rank that has work.
    template <typename Condition>
    static void poll(const Condition& condition) {
        using namespace std::chrono_literals;
        const auto began = std::chrono::steady_clock::now();
        while (!condition()) {
            const auto waited = std::chrono::steady_clock::now() - began;
            if (waited > 50us) std::this_thread::yield();
            if (waited > 2ms) std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(waited / 64, 1ms));
        }
    }

    bool requests_have_ended() {
        int ended = 0;
        MPI_Testall(static_cast<int>(requests_.size()), requests_.data(), &ended, MPI_STATUSES_IGNORE);
        return ended != 0;
    }

    bool has_alarm() const {
        int found = 0;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, alarms_, &found, MPI_STATUS_IGNORE);
        return found != 0;
    }

    static void discard_one(MPI_Comm channel) {
        int found = 0;
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, 0, channel, &found, &status);
        if (found == 0) return;
        int count = 0;
        MPI_Get_count(&status, MPI_BYTE, &count);
        std::vector<std::byte> bytes(static_cast<std::size_t>(count));
        MPI_Recv(bytes.data(), count, MPI_BYTE, status.MPI_SOURCE, 0, channel, MPI_STATUS_IGNORE);
    }

    // No buffer may be freed while MPI uses it, so each rank takes whatever it is sent until nobody has a transfer left
    // (Hoefler, Siebert and Lumsdaine, "Scalable communication protocols for dynamic sparse data exchange", NBX).
    [[noreturn]] void fail_together(const std::optional<std::string>& own_message) {
        const auto drained = [&] {
            discard_one(data_);
            discard_one(alarms_);
            return requests_have_ended();
        };
        poll(drained);
        requests_.clear();
        MPI_Ibarrier(alarms_, &requests_.emplace_back());
        poll(drained);

        int first = static_cast<int>(own_message ? rank() : size());
        MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, alarms_);
        std::string message = own_message.value_or("");
        int count = static_cast<int>(message.size());
        MPI_Bcast(&count, 1, MPI_INT, first, alarms_);
        message.resize(static_cast<std::size_t>(count));
        MPI_Bcast(message.data(), count, MPI_CHAR, first, alarms_);
        throw RankFailure(first, message);
    }

    MPI_Comm data_ = MPI_COMM_NULL;
    MPI_Comm alarms_ = MPI_COMM_NULL;
    std::vector<MPI_Request> requests_;
};

}  // namespace chorda

#endif
