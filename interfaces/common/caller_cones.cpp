#include "common/caller_cones.hpp"

#include <cmath>

#include "base/memory.hpp"
#include "common/caller_arrays.hpp"

namespace chorda {
namespace {

// Counts the rows as it goes, and stops keeping cones once there are too many, so that a wild size costs nothing.
class ConeList {
public:
    explicit ConeList(Index rows) : rows_(rows) {}

    void add(const Cone& cone, Index copies = 1) {
        total_ += static_cast<long double>(cone.size) * copies;
        if (total_ > rows_) return;
        stored_rows_ += static_cast<double>(cone.diagonal_size() * copies);
        constexpr double bytes_per_row = 200;
        if (stored_rows_ > 2 * checked_rows_) {
            require_memory(bytes_per_row * stored_rows_, fmt::format("a problem with {:.0f} rows", stored_rows_));
            checked_rows_ = stored_rows_;
        }
        // An empty PSD block stays, so that the blocks keep their numbers.
        if (cone.size > 0 || cone.is_psd()) cones_.insert(cones_.end(), copies, cone);
    }

    LayoutPtr finish() {
        if (total_ != rows_) fail("the cones have {:.0f} rows, but A has {}", static_cast<double>(total_), rows_);
        return make_layout(std::move(cones_));
    }

private:
    Index rows_;
    long double total_ = 0;
    double stored_rows_ = 0;
    double checked_rows_ = 0;
    std::vector<Cone> cones_;
};

Index not_negative(Index value, const char* what) {
    if (value < 0) fail("{} is {}; it cannot be negative", what, value);
    return value;
}

Index block_order(Index order) {
    constexpr Index most = std::numeric_limits<Vertex>::max();
    if (order > most) fail("a PSD block of order {} is over the limit of {}", order, most);
    return not_negative(order, "the order of a PSD block");
}

}  // namespace

LayoutPtr copy_cones(const chorda_cones& cones, Index rows) {
    ConeList list(rows);
    list.add(Cone::zero(not_negative(cones.zero, "the size of the zero cone")));
    list.add(Cone::nonnegative(not_negative(cones.nonnegative, "the size of the nonnegative cone")));
    const ConstSpan lower = checked_span(cones.box_lower, cones.box_count, "box_lower");
    const ConstSpan upper = checked_span(cones.box_upper, cones.box_count, "box_upper");
    if (!lower.empty()) list.add(Cone::box({lower.begin(), lower.end()}, {upper.begin(), upper.end()}));
    for (const Index size : checked_span(cones.second_order_sizes, cones.second_order_count, "second_order_sizes")) {
        list.add(Cone::second_order(not_negative(size, "the size of a second-order cone")));
    }
    for (const Index order : checked_span(cones.psd_orders, cones.psd_count, "psd_orders")) {
        list.add(Cone::psd(block_order(order)));
    }
    for (const Index order : checked_span(cones.complex_psd_orders, cones.complex_psd_count, "complex_psd_orders")) {
        list.add(Cone::complex_psd(block_order(order)));
    }
    list.add(Cone::exponential(), not_negative(cones.exponential_count, "the number of exponential cones"));
    list.add(Cone::dual_exponential(),
             not_negative(cones.dual_exponential_count, "the number of dual exponential cones"));
    for (const double& exponent : checked_span(cones.power_exponents, cones.power_count, "power_exponents")) {
        if (!(std::abs(exponent) <= 1)) {
            fail("power cone {} has the exponent {}, outside [-1, 1]", &exponent - cones.power_exponents, exponent);
        }
        list.add(exponent < 0 ? Cone::dual_power(-exponent) : Cone::power(exponent));
    }
    return list.finish();
}

}  // namespace chorda
