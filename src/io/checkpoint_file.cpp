#include "io/checkpoint_file.hpp"

#include <zlib.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/fingerprint.hpp"
#include "io/checkpoint_format.hpp"
#include "io/text/agreement.hpp"
#include "io/text/input_file.hpp"
#include "io/text/output_file.hpp"
#include "linalg/vector_ops.hpp"
#include "network/packet.hpp"

namespace chorda {
namespace {

// Zero for a file that is not a checkpoint.
Index version_of(const std::string& path) {
    Packet head;
    try {
        ForwardReader(path, 0).append_to(head.bytes, length(checkpoint_mark) + sizeof(Index));
    } catch (const Error&) {
        return 0;
    }
    if (!head.bytes.starts_with(checkpoint_mark)) return 0;
    head.bytes.erase(0, checkpoint_mark.size());
    return head.next<Index>();
}

LayoutPtr take_layout(Packet& packet, std::vector<Cone> cones) {
    require_fit(packet.next<Index>() == length(cones));
    for (Cone& cone : cones) {
        auto pattern = packet.next<std::vector<Position>>();
        const auto inside = [&](Position at) { return 0 <= at.column && at.column <= at.row && at.row < cone.order; };
        require_fit(std::ranges::all_of(pattern, inside));
        if (cone.is_block()) cone = pattern.empty() ? cone.whole() : cone.on(std::move(pattern));
    }
    return make_layout(std::move(cones));
}

void take_factors(Packet& packet, Point& point) {
    for (auto count = packet.next<Index>(); count > 0; --count) {
        const auto k = packet.next<Index>();
        DenseMatrix& factor = point.factors[k];
        packet.take(factor.values);
        require_fit(k >= 0 && k < point.layout->count() && point.layout->cone(k).is_block());
        factor.columns = point.layout->cone(k).order;
        factor.rows = length(factor.values) / std::max<Index>(factor.columns, 1);
        require_fit(factor.rows % point.layout->cone(k).parts() == 0);
        require_fit(factor.rows * factor.columns == length(factor.values) && all_finite(factor.values));
    }
}

Checkpoint parse_checkpoint(std::string bytes, const Problem& problem) {
    if (!bytes.starts_with(checkpoint_mark)) fail("it is not a checkpoint, so it is left as it is; name another file");
    bytes.erase(0, checkpoint_mark.size());
    Packet packet;
    packet.bytes = std::move(bytes);
    if (const auto version = packet.next<Index>(); version != whole_checkpoint_version)
        fail("its format is version {}, and this program reads versions up to {}", version, part_checkpoint_version);
    // Any bytes that end in their own CRC-32 have this one.
    constexpr std::uint32_t residue = 0x2144df1c;
    require_intact(checksum(packet.bytes) == residue);
    require_fit(packet.next<std::uint64_t>() == identify_problem(problem));

    Checkpoint checkpoint;
    Point& point = checkpoint.point;
    packet.take(checkpoint.method, checkpoint.iterations);
    point.layout = take_layout(packet, problem.layout->cones());
    packet.take(point.x, point.y, point.s);
    const Index rows = point.layout->rows();
    require_fit(length(point.x) == problem.variables() && length(point.y) == rows && length(point.s) == rows);
    take_factors(packet, point);
    packet.take(checkpoint.state);
    return checkpoint;
}

}  // namespace

// Rows are left out, because their numbers depend on which zeros are stored.
std::uint64_t identify_problem(const Problem& problem) {
    const auto place = [&](Index j) { return 3 * problem.layout->whole_column(j); };
    Fingerprint print;
    if (problem.ranks().is_root()) print.add(-1, static_cast<double>(problem.whole_variables()));
    for (const double value : problem.b) print.add(-2, value);
    for (Index j = 0; j < problem.variables(); ++j) print.add(place(j), problem.c[j]);
    problem.a.for_each([&](Index, Index j, double value) { print.add(place(j) + 1, value); });
    problem.p.for_each([&](Index, Index j, double value) { print.add(place(j) + 2, value); });
    const std::vector<std::uint64_t> terms = from_every_rank(problem.ranks(), print.value());
    return std::accumulate(terms.begin(), terms.end(), std::uint64_t{0});
}

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far) {
    return crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

void write_checkpoint(const std::string& path, const Problem& problem, const Checkpoint& checkpoint) {
    if (problem.is_part()) return write_checkpoint_in_parts(path, problem, checkpoint);
    OutputFile file(path);
    file.write(checkpoint_mark);
    std::uint32_t sum = 0;
    const auto write = [&](std::string_view bytes) {
        sum = checksum(bytes, sum);
        constexpr std::size_t piece = 1 << 20;
        for (std::size_t done = 0; done < bytes.size(); done += piece) file.write(bytes.substr(done, piece));
    };
    const auto put = [&](const auto&... values) { (write(Packet().put(values).bytes), ...); };
    const Point& point = checkpoint.point;
    put(whole_checkpoint_version, identify_problem(problem), checkpoint.method, checkpoint.iterations,
        point.layout->count());
    for (const Cone& cone : point.layout->cones()) put(cone.pattern);
    put(point.x, point.y, point.s, length(point.factors));
    for (const auto& [k, factor] : point.factors) put(k, factor.values);
    put(length(checkpoint.state));
    write(checkpoint.state);
    file.write(Packet().put(sum).bytes);
    file.commit(OutputFile::Wait::for_the_disk);
}

std::optional<Checkpoint> read_checkpoint(const std::string& path, const Problem& problem) {
    if (!on_any(problem.ranks(), problem.ranks().is_root() && regular_file_size(path) > 0)) return std::nullopt;
    const bool is_in_parts = problem.is_part() || version_of(path) == part_checkpoint_version;
    std::string bytes = is_in_parts ? "" : expand_gzip(read_bytes(path), path);
    try {
        return is_in_parts ? read_checkpoint_in_parts(path, problem) : parse_checkpoint(std::move(bytes), problem);
    } catch (const Error& error) {
        fail("{}: cannot resume: {}", path, error.what());
    }
}

std::function<void(const Checkpoint&)> checkpoint_writer(std::string path, const Problem& problem,
                                                         std::function<void(std::string_view)> warn) {
    return [path = std::move(path), &problem, warn = std::move(warn)](const Checkpoint& checkpoint) {
        try {
            write_checkpoint(path, problem, checkpoint);
        } catch (const Error& error) {
            // Only the root's writes fail with all ranks in step.
            if (problem.is_part() && dynamic_cast<const MemoryError*>(&error) != nullptr) throw;
            if (warn) warn(fmt::format("warning: {}", error.what()));
        }
    };
}

bool is_whole_checkpoint(const std::string& path) {
    return regular_file_size(path) > 0 && version_of(path) != part_checkpoint_version;
}

}  // namespace chorda
