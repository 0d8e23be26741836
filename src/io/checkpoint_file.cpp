#include "io/checkpoint_file.hpp"

#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/fingerprint.hpp"
#include "io/text/input_file.hpp"
#include "io/text/output_file.hpp"
#include "linalg/vector_ops.hpp"
#include "network/packet.hpp"

namespace chorda {
namespace {

static_assert(std::endian::native == std::endian::little, "checkpoints are little-endian");

constexpr std::string_view checkpoint_mark = "chorda checkpoint\n";
constexpr Index checkpoint_version = 1;

// Rows are left out, because their numbers depend on which zeros are stored.
std::uint64_t identify_problem(const Problem& problem) {
    Fingerprint print;
    print.add(-1, static_cast<double>(problem.variables()));
    for (const double value : problem.b) print.add(-2, value);
    for (Index j = 0; j < problem.variables(); ++j) print.add(3 * j, problem.c[j]);
    problem.a.for_each([&](Index, Index j, double value) { print.add(3 * j + 1, value); });
    problem.p.for_each([&](Index, Index j, double value) { print.add(3 * j + 2, value); });
    return print.value();
}

std::uint32_t checksum(std::string_view bytes, std::uint32_t so_far = 0) {
    return crc32_z(so_far, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

void require_fit(bool fits) {
    if (!fits) fail("it is of another problem; remove it, or name another file");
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
    if (const auto version = packet.next<Index>(); version != checkpoint_version)
        fail("its format is version {}, and this program reads version {}", version, checkpoint_version);
    // Any bytes that end in their own CRC-32 have this one.
    constexpr std::uint32_t residue = 0x2144df1c;
    if (checksum(packet.bytes) != residue) fail("it is damaged or cut short; remove it to start afresh");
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

void write_checkpoint(const std::string& path, const Problem& problem, const Checkpoint& checkpoint) {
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
    put(checkpoint_version, identify_problem(problem), checkpoint.method, checkpoint.iterations, point.layout->count());
    for (const Cone& cone : point.layout->cones()) put(cone.pattern);
    put(point.x, point.y, point.s, length(point.factors));
    for (const auto& [k, factor] : point.factors) put(k, factor.values);
    put(length(checkpoint.state));
    write(checkpoint.state);
    file.write(Packet().put(sum).bytes);
    file.commit(OutputFile::Wait::for_the_disk);
}

std::optional<Checkpoint> read_checkpoint(const std::string& path, const Problem& problem) {
    struct stat status {};
    if (stat(path.c_str(), &status) != 0 || status.st_size == 0) return std::nullopt;
    std::string bytes = expand_gzip(read_bytes(path), path);
    try {
        return parse_checkpoint(std::move(bytes), problem);
    } catch (const Error& error) {
        fail("{}: cannot resume: {}", path, error.what());
    }
}

}  // namespace chorda
