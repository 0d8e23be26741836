#pragma once

#include <algorithm>
#include <chorda/communicator.hpp>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

namespace chorda::testing {

/// Ranks that are threads of one process. Catch's assertions are not for threads, so `work` should only store results.
class ThreadRanks final : public Communicator {
public:
    /// Calls `work` on `count` ranks, and rethrows the first exception.
    static void run(std::int64_t count, const std::function<void(Communicator&)>& work) {
        Post post;
        std::vector<std::thread> threads;
        for (std::int64_t rank = 0; rank < count; ++rank) {
            threads.emplace_back([&, rank] {  // NOLINT(performance-inefficient-vector-operation)
                try {
                    ThreadRanks ranks(rank, count, post);
                    work(ranks);
                } catch (...) {
                    const std::lock_guard lock(post.mutex);
                    if (!post.failure) post.failure = std::current_exception();
                    post.news.notify_all();
                }
            });
        }
        for (std::thread& thread : threads) thread.join();
        if (post.failure) std::rethrow_exception(post.failure);
    }

private:
    struct Post {
        std::mutex mutex;
        std::condition_variable news;
        std::map<std::pair<std::int64_t, std::int64_t>, std::deque<std::vector<std::byte>>> boxes;
        std::exception_ptr failure;
    };

    ThreadRanks(std::int64_t rank, std::int64_t size, Post& post) : Communicator(rank, size), post_(post) {}

    void transfer(std::span<const Send> sends, std::span<const Receive> receives) override {
        std::unique_lock lock(post_.mutex);
        for (const Send& send : sends)
            post_.boxes[{rank(), send.to}].emplace_back(send.bytes.begin(), send.bytes.end());
        post_.news.notify_all();
        for (const Receive& receive : receives) {
            auto& box = post_.boxes[{receive.from, rank()}];
            post_.news.wait_for(lock, std::chrono::seconds(60), [&] { return post_.failure || !box.empty(); });
            if (box.empty()) throw std::runtime_error("a message never came");
            if (box.front().size() != receive.bytes.size()) throw std::runtime_error("a message has the wrong size");
            std::ranges::copy(box.front(), receive.bytes.begin());
            box.pop_front();
        }
    }

    Post& post_;
};

}  // namespace chorda::testing
