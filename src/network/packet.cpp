#include "network/packet.hpp"

#include <cstring>

#include "base/error.hpp"

namespace chorda {

void Packet::send(Communicator& ranks, Index to) const {
    const Index count = length(bytes);
    chorda::send(ranks, std::span(&count, 1), to);
    chorda::send(ranks, std::span(bytes), to);
}

Packet Packet::receive(Communicator& ranks, Index from) {
    Index count = 0;
    chorda::receive(ranks, std::span(&count, 1), from);
    Packet packet;
    packet.bytes.resize(count);
    chorda::receive(ranks, std::span(packet.bytes), from);
    return packet;
}

void Packet::take_bytes(void* target, std::size_t count) {
    if (count > bytes.size() - taken_) fail("the data end too soon");
    if (count > 0) std::memcpy(target, bytes.data() + taken_, count);
    taken_ += count;
}

std::size_t Packet::take_count(std::size_t least_item_size) {
    const auto count = next<std::size_t>();
    if (count > (bytes.size() - taken_) / least_item_size) fail("the data end too soon");
    return count;
}

std::vector<Packet> gather(Communicator& ranks, Packet own) {
    std::vector<Packet> all;
    if (!ranks.is_root()) {
        own.send(ranks, 0);
        return all;
    }
    all.push_back(std::move(own));
    for (Index rank = 1; rank < ranks.size(); ++rank) all.push_back(Packet::receive(ranks, rank));
    return all;
}

}  // namespace chorda
