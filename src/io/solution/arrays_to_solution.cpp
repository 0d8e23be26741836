#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "io/solution/point_builder.hpp"
#include "io/solution/solution_arrays.hpp"

namespace chorda {
namespace {

class ArrayReader {
public:
    ArrayReader(const MatVariables& arrays, const std::string& file_name, const Problem& problem)
        : arrays_(arrays), file_name_(file_name), layout_(*problem.layout), builder_(problem) {}

    void read(const StatedVector& vector) {
        MatArray plain = dense(vector.name);
        const bool has_blocks = read_table(vector) + read_factors(vector) > 0;
        if (plain.count() == 0 && !has_blocks) return;
        const StatedVector some = vector.inline_part();
        const StatedVector& whole = has_blocks ? some : vector;
        if (const double flat = flat_size(whole, layout_); static_cast<double>(plain.count()) != flat)
            fail("{}: {} has {} entries, but the problem needs {:.0f}", file_name_, vector.name, plain.count(), flat);
        plain = split_flat(whole, plain);
        follow_back(vector.links, plain.real);
        if (!plain.imaginary.empty()) follow_back(vector.imaginary_links, plain.imaginary);
    }

    Point build(const SolutionMap& map) {
        Point point = builder_.build();
        if (point.y.empty()) return point;
        for (const ConeRow side : map.two_sided) {
            double* sides = &point.layout->part(point.y, side.cone)[side.row];
            const double difference = sides[0];
            sides[0] = sides[1] + std::max(difference, 0.0);
            sides[1] += std::max(-difference, 0.0);
        }
        return point;
    }

    bool has(const std::string& name) const { return arrays_.contains(name); }

private:
    // Empty when the file lacks it.
    MatArray dense(const std::string& name) const {
        if (!has(name)) return {};
        const MatArray& array = arrays_.at(name);
        if (array.kind != MatArray::Kind::numeric) fail("{}: {} is not an array of numbers", file_name_, name);
        require_memory(24 * static_cast<double>(array.count()), name);
        MatArray result{.rows = array.rows, .columns = array.columns, .real = Vector(array.count())};
        if (!array.imaginary.empty()) result.imaginary.resize(array.count());
        array.for_each([&](Index i, Index j, double real, double imaginary) {
            const Index k = i + j * array.rows;
            if (!std::isfinite(real) || !std::isfinite(imaginary))
                fail("{}: entry {} of {} is not a finite number", file_name_, k + 1, name);
            result.real[k] = real;
            if (imaginary != 0) result.imaginary[k] = imaginary;
        });
        return result;
    }

    void follow_back(const std::vector<Link>& links, const Vector& values) {
        for (const Link& link : links) {
            Vector& target = builder_.plain(link.part);
            const Index first = link.row + (link.part == Part::x ? 0 : layout_.first_row(link.cone));
            for (Index k = 0; k < link.count; ++k) target[first + k] += link.weight * values[link.entry + k];
        }
    }

    static FileEntry entry_of(const BlockLink& link, Position at, Complex value, Index line) {
        return {static_cast<std::int32_t>(link.part),
                static_cast<std::int32_t>(link.cone),
                at.row,
                at.column,
                value.real(),
                line,
                value.imag()};
    }

    // Hands the blocks to the builder, and returns the rest.
    MatArray split_flat(const StatedVector& vector, const MatArray& flat) {
        MatArray plain;
        FileEntries entries;
        const auto copy_plain = [&](Index, Index first, Index count) {
            std::copy_n(flat.real.begin() + first, count, std::back_inserter(plain.real));
            if (!flat.imaginary.empty())
                std::copy_n(flat.imaginary.begin() + first, count, std::back_inserter(plain.imaginary));
        };
        for_each_piece(vector, layout_, copy_plain, [&](const BlockLink& link, Index first) {
            const Cone block = layout_.cone(link.cone).whole();
            const auto entry = [&](Index i, Index j) {
                const Index k = first + i + j * block.order;
                return Complex(flat.real[k], block.is_hermitian() && !flat.imaginary.empty() ? flat.imaginary[k] : 0);
            };
            builder_.plain(link.part);
            block.for_each_position([&](Index, Position at) {
                Complex value = link.is_packed ? block.entry(flat.real, first + link.packed_row(block, at), at)
                                               : entry(at.row, at.column);
                if (!link.is_packed) value += (conjugate(entry(at.column, at.row)) - value) / 2.0;
                if (value != 0.0 || link.part == Part::y) entries.push_back(entry_of(link, at, value, 0));
            });
        });
        builder_.add_entries(std::move(entries), file_name_);
        return plain;
    }

    Index read_table(const StatedVector& vector) {
        const std::string name = vector.name + "_entries";
        const MatArray table = dense(name);
        if (table.count() == 0) return 0;
        if (table.columns != 4 && table.columns != 5)
            fail("{}: {} needs four columns: block, row, column and value; a fifth holds imaginary parts", file_name_,
                 name);
        FileEntries entries;
        for (Index k = 0; k < table.rows; ++k) {
            const auto field = [&](Index j) { return table.real[k + j * table.rows]; };
            const auto link = std::lower_bound(
                vector.blocks.begin(), vector.blocks.end(), field(0),
                [](const BlockLink& block, double number) { return static_cast<double>(block.number) < number; });
            if (link == vector.blocks.end() || static_cast<double>(link->number) != field(0)) {
                fail("{}: row {} of {} names block {}, which is not a PSD block of {}", file_name_, k + 1, name,
                     field(0), vector.name);
            }
            const Index order = layout_.cone(link->cone).order;
            for (const double index : {field(1), field(2)}) {
                if (index >= 1 && index <= static_cast<double>(order) && index == std::floor(index)) continue;
                fail("{}: row {} of {} has the index {}, outside 1 to {}", file_name_, k + 1, name, index, order);
            }
            const Position at{static_cast<Vertex>(field(2) - 1), static_cast<Vertex>(field(1) - 1)};
            const double imaginary = table.columns > 4 ? field(4) : 0;
            if (imaginary != 0 && !layout_.cone(link->cone).has_imaginary_part(at))
                fail("{}: row {} of {} has an imaginary part, but that entry is real", file_name_, k + 1, name);
            entries.push_back(entry_of(*link, at, {field(3), imaginary}, k + 1));
        }
        builder_.add_entries(std::move(entries), fmt::format("{}: {}", file_name_, name));
        return table.rows;
    }

    Index read_factors(const StatedVector& vector) {
        Index found = 0;
        for (const BlockLink& link : vector.blocks) {
            const std::string name = fmt::format("{}_factor_{}", vector.name, link.number);
            if (link.part != Part::y || !has(name)) continue;
            const MatArray array = dense(name);
            const Index order = layout_.cone(link.cone).order;
            if (array.rows != order)
                fail("{}: {} has {} rows, but the block has order {}", file_name_, name, array.rows, order);
            const Index parts = layout_.cone(link.cone).parts();
            DenseMatrix factor(order == 0 ? 0 : parts * array.columns, order);
            array.for_each([&](Index i, Index j, double real, double imaginary) {
                factor(parts * j, i) = real;
                if (parts == 2) factor(2 * j + 1, i) = imaginary;
            });
            builder_.set_factor(link.cone, std::move(factor));
            ++found;
        }
        return found;
    }

    const MatVariables& arrays_;
    const std::string& file_name_;
    const Layout& layout_;
    PointBuilder builder_;
};

}  // namespace

Point point_from_arrays(const MatVariables& arrays, const std::string& file_name, const Problem& problem,
                        const SolutionMap& map) {
    ArrayReader reader(arrays, file_name, problem);
    if (!reader.has("x") && !reader.has("y") && !reader.has("s"))
        fail("{}: not a solution: it has no x, y or s", file_name);
    for (const StatedVector& vector : map.vectors) reader.read(vector);
    const StatedVector rest = auxiliary_vector(map, problem);
    reader.read(rest);
    Point point = reader.build(map);
    // A slack that is known only in part would show as a residual, whereas an absent one follows from x.
    const auto in_slack = [](const auto& links) {
        return std::any_of(links.begin(), links.end(), [](const auto& link) { return link.part == Part::s; });
    };
    if (!reader.has(rest.name) && (in_slack(rest.links) || in_slack(rest.blocks))) point.s.clear();
    return point;
}

}  // namespace chorda
