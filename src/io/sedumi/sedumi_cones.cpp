#include "io/sedumi/sedumi_cones.hpp"

#include <algorithm>

#include "base/memory.hpp"

namespace chorda {

double SedumiK::scalars() const {
    auto count = static_cast<double>(free + nonnegative);
    for (const Index size : second_order) count += static_cast<double>(size);
    for (const Index size : rotated) count += static_cast<double>(size);
    return count;
}

double SedumiK::triples() const { return static_cast<double>(exponential + dual_exponential + length(powers)); }

double SedumiK::entries() const {
    double count = scalars() + 3 * triples();
    for (const Index order : psd) count += square(static_cast<double>(order));
    return count;
}

SedumiCones::SedumiCones(const SedumiK& k, ProblemBuilder& builder) : builder_(builder) {
    require_memory(256 * (k.scalars() + 3 * k.triples()), "the cones of K");
    add_scalar_cones(k);

    Index entry = scalars_;
    for (Index block = 0; block < length(k.psd); ++block) {
        const Index order = k.psd[block];
        const bool is_complex = std::binary_search(k.complex_blocks.begin(), k.complex_blocks.end(), block);
        const Index cone = builder_.add_cone(is_complex ? Cone::complex_psd(order) : Cone::psd(order));
        blocks_.push_back({entry, order, cone, is_complex});
        entry += order * order;
    }
    block_entries_ = entry - scalars_;
    add_triples(k);
}

// K holds our y, so each of our cones is the dual of K's.
void SedumiCones::add_triples(const SedumiK& k) {
    const auto add = [&](const Cone& cone) {
        const Index index = builder_.add_cone(cone);
        for (Index i = 0; i < cone.size; ++i) real_.push_back({index, i});
    };
    for (Index i = 0; i < k.exponential; ++i) add(Cone::dual_exponential());
    for (Index i = 0; i < k.dual_exponential; ++i) add(Cone::exponential());
    for (const double exponent : k.powers) add(exponent > 0 ? Cone::dual_power(exponent) : Cone::power(-exponent));
}

void SedumiCones::add_scalar_cones(const SedumiK& k) {
    scalars_ = static_cast<Index>(k.scalars());
    if (!k.complex_entries.empty() || !k.complex_blocks.empty()) imaginary_.resize(scalars_);

    // An imaginary part joins the norm of its cone, and is free where the entry is not under a norm.
    Indices free_parts;
    auto complex_entry = k.complex_entries.begin();
    const auto add = [&](ConeKind kind, Index size, Index outside_norm, bool is_rotated) {
        if (size == 0) return;
        const Index first = length(real_);
        const auto end = std::lower_bound(complex_entry, k.complex_entries.end(), first + size);
        while (complex_entry != end && *complex_entry < first + outside_norm) free_parts.push_back(*complex_entry++);
        const Index cone = builder_.add_cone({kind, size + (end - complex_entry)});
        for (Index i = 0; i < size; ++i) real_.push_back(is_rotated ? RowTarget::rotated(cone, i) : RowTarget{cone, i});
        for (Index row = size; complex_entry != end; ++row) imaginary_[*complex_entry++] = {cone, row};
    };
    add(ConeKind::zero, k.free, k.free, false);
    add(ConeKind::nonnegative, k.nonnegative, k.nonnegative, false);
    for (const Index size : k.second_order) add(ConeKind::second_order, size, 1, false);
    for (const Index size : k.rotated) add(ConeKind::second_order, size, 2, true);

    if (free_parts.empty()) return;
    const Index cone = builder_.add_cone(Cone::zero(length(free_parts)));
    for (Index i = 0; i < length(free_parts); ++i) imaginary_[free_parts[i]] = {cone, i};
}

void SedumiCones::add_entry(Index entry, Index variable, double real, double imaginary) const {
    if (entry < scalars_) {
        real_[entry].add_entry(builder_, variable, real);
        if (!imaginary_.empty()) imaginary_[entry].add_entry(builder_, variable, imaginary);
        return;
    }
    if (entry >= scalars_ + block_entries_) return real_[entry - block_entries_].add_entry(builder_, variable, real);
    const auto starts_after = [](Index value, const Block& block) { return value < block.first_entry; };
    const Block& block = *(std::upper_bound(blocks_.begin(), blocks_.end(), entry, starts_after) - 1);
    const Index i = (entry - block.first_entry) % block.order;
    const Index j = (entry - block.first_entry) / block.order;
    // The two differ in their last bit, by which saved checkpoints know their problem.
    const double off_diagonal = block.is_complex ? 1 / sqrt2 : sqrt2 / 2;
    builder_.add_packed_entry(block.cone, i, j, variable, Complex(real, imaginary) * (i == j ? 1 : off_diagonal));
}

StatedVector SedumiCones::stated(const char* name, Part part) const {
    StatedVector vector{name, length(real_)};
    for (Index i = 0; i < length(real_); ++i) real_[i].link(vector.links, i, part);
    for (Index i = 0; i < length(imaginary_); ++i) imaginary_[i].link(vector.imaginary_links, i, part);
    for (const Block& block : blocks_) {
        vector.blocks.push_back({scalars_, part, block.cone, length(vector.blocks) + 1, false,
                                 block.is_complex && block.order <= largest_completed_order});
    }
    return vector;
}

}  // namespace chorda
