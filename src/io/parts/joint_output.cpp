#include "io/parts/joint_output.hpp"

#include <utility>

#include "base/error.hpp"
#include "network/packet.hpp"

namespace chorda {

void JointOutput::write(std::string_view text) {
    try {
        if (ranks_.is_root() && failure_.empty()) file_->write(text);
    } catch (const Error& error) {
        failure_ = error.what();
    }
}

void JointOutput::write_in_turn(const std::function<void(OutputFile&)>& own, std::size_t skipped) {
    constexpr std::size_t piece_bytes = 1 << 20;
    std::vector<Packet> waiting;
    const auto take = [&](std::string_view bytes) {
        if (ranks_.is_root()) {
            const std::size_t count = std::min(skipped, bytes.size());
            skipped -= count;
            return write(bytes.substr(count));
        }
        for (std::size_t done = 0; done < bytes.size(); done += piece_bytes)
            waiting.emplace_back().bytes = bytes.substr(done, piece_bytes);
    };
    OutputFile pieces(take);
    own(pieces);
    pieces.commit();
    waiting.emplace_back();  // ends this rank's turn
    for (Index k = 0; !ranks_.is_root() && k < length(waiting); ++k) std::exchange(waiting[k], {}).send(ranks_, 0);
    for (Index rank = 1; ranks_.is_root() && rank < ranks_.size();) {
        const Packet piece = Packet::receive(ranks_, rank);
        piece.bytes.empty() ? void(++rank) : take(piece.bytes);
    }
}

void JointOutput::commit(OutputFile::Wait wait) {
    if (!failure_.empty()) throw Error(failure_);
    if (ranks_.is_root()) file_->commit(wait);
}

}  // namespace chorda
