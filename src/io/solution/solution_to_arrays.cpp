#include <algorithm>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "io/solution/solution_arrays.hpp"
#include "problem/dual_matrix.hpp"

namespace chorda {
namespace {

class ArrayMaker {
public:
    using Visit = std::function<void(const std::string&, MatArray)>;

    ArrayMaker(const SolutionMap& map, const Point& point, const DualForms& forms, const Visit& visit)
        : point_(point), layout_(*point.layout), forms_(forms), visit_(visit) {
        if (map.two_sided.empty() || point.y.empty()) return;
        net_y_ = point.y;
        for (const ConeRow side : map.two_sided) {
            double* sides = &layout_.part(net_y_, side.cone)[side.row];
            const double smaller = std::min(sides[0], sides[1]);
            sides[0] -= sides[1];
            sides[1] = smaller;
        }
    }

    void make(const StatedVector& vector, bool is_flat) const {
        if (!is_known(vector)) return;
        MatArray plain{.rows = vector.size, .columns = 1, .real = follow(vector.links, vector.size)};
        if (!vector.imaginary_links.empty()) plain.imaginary = follow(vector.imaginary_links, vector.size);
        const StatedVector some = vector.inline_part();
        const StatedVector& whole = is_flat ? vector : some;
        visit_(vector.name, whole.blocks.empty() ? std::move(plain) : flattened(whole, plain));
        if (!is_flat) make_blocks(vector);
    }

private:
    const Vector& values_of(Part part) const {
        return part == Part::x ? point_.x : part == Part::s ? point_.s : net_y_.empty() ? point_.y : net_y_;
    }

    bool is_known(const StatedVector& vector) const {
        return std::none_of(vector.links.begin(), vector.links.end(),
                            [&](const Link& link) { return link.count > 0 && values_of(link.part).empty(); }) &&
               std::none_of(vector.blocks.begin(), vector.blocks.end(),
                            [&](const BlockLink& link) { return layout_.rows() > 0 && values_of(link.part).empty(); });
    }

    Vector follow(const std::vector<Link>& links, Index size) const {
        Vector result(size, 0.0);
        for (const Link& link : links) {
            const Vector& source = values_of(link.part);
            const Index first = link.row + (link.part == Part::x ? 0 : layout_.first_row(link.cone));
            for (Index k = 0; k < link.count; ++k) result[link.entry + k] += link.weight * source[first + k];
        }
        return result;
    }

    MatArray flattened(const StatedVector& vector, const MatArray& plain) const {
        const double size = flat_size(vector, layout_);
        require_memory(8 * size, "the dense solution");
        MatArray flat{.rows = static_cast<Index>(size), .columns = 1};
        flat.real.resize(flat.rows);
        const auto is_complex = [&](const BlockLink& link) { return !link.is_packed && is_hermitian(link); };
        if (!plain.imaginary.empty() || std::ranges::any_of(vector.blocks, is_complex))
            flat.imaginary.resize(flat.rows);
        const auto copy_plain = [&](Index entry, Index flat_entry, Index count) {
            std::copy_n(plain.real.begin() + entry, count, flat.real.begin() + flat_entry);
            if (!plain.imaginary.empty())
                std::copy_n(plain.imaginary.begin() + entry, count, flat.imaginary.begin() + flat_entry);
        };
        for_each_piece(vector, layout_, copy_plain, [&](const BlockLink& link, Index first) {
            const Cone block = layout_.cone(link.cone).whole();
            for_each_block_entry(point_, link.part, link.cone, DualForm::dense, [&](Position at, Complex value) {
                if (link.is_packed) return block.set_entry(flat.real, first + link.packed_row(block, at), at, value);
                const Index lower = first + at.row + at.column * block.order;
                const Index upper = first + at.column + at.row * block.order;
                flat.real[lower] = flat.real[upper] = value.real();
                if (block.has_imaginary_part(at)) flat.imaginary[upper] = -(flat.imaginary[lower] = value.imag());
            });
        });
        return flat;
    }

    bool is_hermitian(const BlockLink& link) const { return layout_.cone(link.cone).is_hermitian(); }

    void make_blocks(const StatedVector& vector) const {
        const auto lists_complex = [&](const BlockLink& link) { return !link.is_inline && is_hermitian(link); };
        // Block, row, column, value, and perhaps its imaginary part.
        std::vector<Vector> columns(std::ranges::any_of(vector.blocks, lists_complex) ? 5 : 4);
        for (const BlockLink& link : vector.blocks) {
            if (link.is_inline) continue;
            if (link.part == Part::y && forms_[link.cone] == DualForm::factor) {
                visit_(fmt::format("{}_factor_{}", vector.name, link.number),
                       transposed(dual_factor(point_, link.cone), layout_.cone(link.cone).parts()));
                continue;
            }
            for_each_block_entry(point_, link.part, link.cone, forms_[link.cone], [&](Position at, Complex value) {
                columns[0].push_back(static_cast<double>(link.number));
                columns[1].push_back(at.row + 1);
                columns[2].push_back(at.column + 1);
                columns[3].push_back(value.real());
                if (length(columns) > 4) columns[4].push_back(value.imag());
            });
        }
        if (columns[0].empty()) return;
        MatArray table{.rows = length(columns[0]), .columns = length(columns)};
        table.real.reserve(table.count());
        for (Vector& column : columns) {
            table.real.insert(table.real.end(), column.begin(), column.end());
            column = Vector();
        }
        visit_(vector.name + "_entries", std::move(table));
    }

    // A zero matrix gets one column of zeros, since not every reader keeps the shape of an empty array.
    static MatArray transposed(const DenseMatrix& matrix, Index parts) {
        MatArray array{.rows = matrix.columns, .columns = std::max<Index>(matrix.rows / parts, 1)};
        array.real.resize(array.count());
        if (parts == 2) array.imaginary.resize(array.count());
        for (Index j = 0; j < matrix.columns; ++j) {
            for (Index i = 0; i < matrix.rows; ++i)
                (i % parts == 0 ? array.real : array.imaginary)[j + i / parts * array.rows] = matrix(i, j);
        }
        return array;
    }

    const Point& point_;
    const Layout& layout_;
    const DualForms& forms_;
    const Visit& visit_;
    Vector net_y_;  // y with each two-sided pair restated; empty when there is none
};

}  // namespace

double flat_size(const StatedVector& vector, const Layout& layout) {
    auto size = static_cast<double>(vector.size);
    for (const BlockLink& link : vector.blocks) size += static_cast<double>(link.whole_size(layout));
    return size;
}

MatArray dense_solution_array(const SolutionMap& map, const StatedVector& vector, const Point& point) {
    MatArray result;
    const DualForms forms(point.layout->count(), DualForm::dense);
    const ArrayMaker::Visit keep = [&](const std::string&, MatArray array) { result = std::move(array); };
    ArrayMaker(map, point, forms, keep).make(vector, true);
    return result;
}

void for_each_solution_array(const Problem& problem, const SolutionMap& map, const Point& point, const DualForms& forms,
                             const std::function<void(const std::string& name, MatArray array)>& visit) {
    const ArrayMaker maker(map, point, forms, visit);
    const bool is_flat = std::all_of(forms.begin(), forms.end(), [](DualForm form) { return form == DualForm::dense; });
    for (const StatedVector& vector : map.vectors) maker.make(vector, is_flat);
    const StatedVector rest = auxiliary_vector(map, problem);
    if (rest.size > 0 || !rest.blocks.empty()) maker.make(rest, false);
}

}  // namespace chorda
