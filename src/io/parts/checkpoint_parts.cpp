#include <algorithm>
#include <utility>

#include "io/checkpoint_format.hpp"
#include "io/parts/joint_output.hpp"
#include "io/text/input_file.hpp"
#include "io/text/text_scanner.hpp"
#include "linalg/vector_ops.hpp"
#include "network/packet.hpp"
#include "problem/membership.hpp"
#include "problem/parts/point_shard.hpp"

namespace chorda {
namespace {

void write_record(OutputFile& output, const Packet& record) {
    output.write(Packet().put(length(record.bytes), checksum(record.bytes)).bytes);
    constexpr std::size_t piece = 1 << 20;
    for (std::size_t done = 0; done < record.bytes.size(); done += piece)
        output.write(std::string_view(record.bytes).substr(done, piece));
}

class RecordReader {
public:
    explicit RecordReader(const std::string& path) : reader_(path, first), left_(expanded_size(path) - first) {}

    Packet next() {
        Packet head = take(sizeof(Index) + sizeof(std::uint32_t));
        Packet record = take(head.next<Index>());
        require_intact(checksum(record.bytes) == head.next<std::uint32_t>());
        return record;
    }

    bool has_ended() const { return left_ == 0; }

private:
    static constexpr Index first = checkpoint_mark.size() + sizeof(Index);

    Packet take(Index count) {
        require_intact(count >= 0 && count <= left_);
        Packet bytes;
        reader_.append_to(bytes.bytes, count);
        left_ -= count;
        return bytes;
    }

    ForwardReader reader_;
    Index left_;
};

// Places that the problem lacks are never looked up, so they need no check.
void check_shard(const PointShard& shard, const std::vector<Cone>& cones) {
    require_fit(shard.variables.size() == shard.x.size() && shard.rows.size() == shard.y.size() &&
                shard.rows.size() == shard.s.size() && all_finite(shard.x) && all_finite(shard.y) &&
                all_finite(shard.s));
    for (const auto& [cone, width, vertices, values] : shard.factors) {
        require_fit(cone >= 0 && cone < length(cones) && cones[cone].is_block() && width >= 0);
        require_fit(width <= largest_index && width % cones[cone].parts() == 0);
        require_fit(width * length(vertices) == length(values) && all_finite(values));
    }
}

}  // namespace

void write_checkpoint_in_parts(const std::string& path, const Problem& part, const Checkpoint& checkpoint) {
    Communicator& ranks = part.ranks();
    Packet head;
    head.put(identify_problem(part), checkpoint.method, checkpoint.iterations, ranks.size());
    Packet own;
    own.put(portable_shard_of(checkpoint.point), checkpoint.state);

    std::optional<OutputFile> file;
    std::exception_ptr failure;
    try {
        if (ranks.is_root()) file.emplace(path);
    } catch (const Error&) {
        failure = std::current_exception();
    }
    if (on_any(ranks, failure != nullptr)) return failure ? std::rethrow_exception(failure) : void();
    JointOutput output(file ? &*file : nullptr, ranks);
    output.write(checkpoint_mark);
    output.write(Packet().put(part_checkpoint_version).bytes);
    output.write_in_turn([&](OutputFile& out) {
        if (ranks.is_root()) write_record(out, head);
        write_record(out, std::exchange(own, {}));
    });
    output.commit(OutputFile::Wait::for_the_disk);
}

Checkpoint read_checkpoint_in_parts(const std::string& path, const Problem& problem) {
    Communicator& ranks = problem.ranks();
    const std::uint64_t identity = identify_problem(problem);
    Checkpoint checkpoint;
    Index writers = 0;
    std::optional<RecordReader> reader;
    if (ranks.is_root()) {
        Packet head = reader.emplace(path).next();
        require_fit(head.next<std::uint64_t>() == identity);
        head.take(checkpoint.method, checkpoint.iterations, writers);
    }
    broadcast_values(ranks, checkpoint.method, checkpoint.iterations, writers);

    PointShard own;
    for (Index writer = 0; writer < writers; ++writer) {
        const Index rank = writer % ranks.size();
        if (rank != ranks.rank() && !ranks.is_root()) continue;
        Packet record = reader ? reader->next() : Packet::receive(ranks, 0);
        if (rank != ranks.rank()) {
            record.send(ranks, rank);
            continue;
        }
        auto shard = record.next<PointShard>();
        check_shard(shard, problem.layout->whole_cones());
        own.append(std::move(shard));
        if (writers == ranks.size() && problem.is_part()) record.take(checkpoint.state);
    }
    require_intact(!reader || reader->has_ended());

    // A sparse block's slack was on cliques that may now be others.
    Point& point = checkpoint.point = fetch_point(own, problem);
    const Vector slack = problem.slack_at(point.x);
    for (const auto& entry : point.factors)
        copy(problem.layout->part(slack, entry.first), problem.layout->part(point.s, entry.first));
    move_slack_into_cones(point);
    return checkpoint;
}

}  // namespace chorda
