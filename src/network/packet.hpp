#pragma once

#include <map>
#include <string>
#include <type_traits>

#include "network/collectives.hpp"

namespace chorda {

/// Plain values, and vectors, maps and strings of them, as bytes. They are taken out in the order that they were put
/// in. Any other type lists its members:  static auto fields(auto& self) { return std::tie(self.a, self.b); }
class Packet {
public:
    template <typename... Values>
    Packet& put(const Values&... values) {
        (put_one(values), ...);
        return *this;
    }

    /// Throws an Error when the bytes run out.
    template <typename... Values>
    void take(Values&... values) {
        (take_one(values), ...);
    }

    template <typename Value>
    Value next() {
        Value value{};
        take_one(value);
        return value;
    }

    void send(Communicator& ranks, Index to) const;
    static Packet receive(Communicator& ranks, Index from);

    std::string bytes;

private:
    template <typename Value>
    void put_one(const Value& value) {
        if constexpr (std::is_trivially_copyable_v<Value>) {
            bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
        } else if constexpr (requires { Value::fields(value); }) {
            std::apply([this](const auto&... fields) { this->put(fields...); }, Value::fields(value));
        } else if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
            put_one(length(value));
            bytes.append(reinterpret_cast<const char*>(value.data()), value.size() * sizeof value[0]);
        } else {
            put_one(length(value));
            for (const auto& item : value) put_one(item);
        }
    }

    template <typename Value>
    void take_one(Value& value) {
        if constexpr (std::is_trivially_copyable_v<Value>) {
            take_bytes(&value, sizeof value);
        } else if constexpr (requires { Value::fields(value); }) {
            std::apply([this](auto&... fields) { this->take(fields...); }, Value::fields(value));
        } else if constexpr (std::is_trivially_copyable_v<typename Value::value_type>) {
            value.resize(take_count(sizeof value[0]));
            take_bytes(value.data(), value.size() * sizeof value[0]);
        } else {
            value.resize(take_count(sizeof(Index)));
            for (auto& item : value) take_one(item);
        }
    }

    template <typename Name, typename Value>
    void put_one(const std::map<Name, Value>& items) {
        put_one(length(items));
        for (const auto& [name, value] : items) put(name, value);
    }

    template <typename Name, typename Value>
    void take_one(std::map<Name, Value>& items) {
        items.clear();
        for (std::size_t left = take_count(1); left > 0; --left) take_one(items[next<Name>()]);
    }

    void take_bytes(void* target, std::size_t count);
    std::size_t take_count(std::size_t least_item_size);

    std::size_t taken_ = 0;
};

/// On the root, every rank's packet, in order. Elsewhere, nothing.
std::vector<Packet> gather(Communicator& ranks, Packet own);

/// Overwrites the values with the root's.
template <typename... Values>
void broadcast_values(Communicator& ranks, Values&... values) {
    Packet packet;
    if (ranks.is_root()) packet.put(values...);
    broadcast_resizing(ranks, packet.bytes);
    if (!ranks.is_root()) packet.take(values...);
}

}  // namespace chorda
