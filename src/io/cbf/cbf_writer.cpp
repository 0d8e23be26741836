#include <algorithm>
#include <map>

#include "base/error.hpp"
#include "io/text/text_output.hpp"
#include "io/writers.hpp"

namespace chorda {
namespace {

// Our rows become the file's constraints, or, when the author's primal is our dual, its variables:
// optimize -b'y + constant subject to A'y + c = 0, y in the dual cones.
class CbfWriter {
public:
    CbfWriter(OutputFile& output, const Problem& problem)
        : output_(output),
          problem_(problem),
          layout_(*problem.layout),
          dualized_(problem.convention.dualized),
          places_(row_places(layout_)) {
        for (const Cone& cone : layout_.cones()) {
            const bool is_matrix = cone.is_psd();
            first_.push_back(is_matrix ? length(orders_) : scalars_);
            if (is_matrix) {
                orders_.push_back(cone.order);
            } else {
                scalars_ += cone.size;
                domains_ += fmt::format("{} {}\n", domain_name(cone), cone.size);
            }
        }
    }

    void write() {
        const double sign = problem_.convention.objective_sign;
        output_.write(fmt::format("VER\n{}\n", version_));
        write_exponents("POWCONES", exponents_[0]);
        write_exponents("POW*CONES", exponents_[1]);
        output_.write((sign > 0) != dualized_ ? "\nOBJSENSE\nMIN\n" : "\nOBJSENSE\nMAX\n");
        if (dualized_) write_cones("PSDVAR", "VAR");
        if (const Index count = problem_.variables(); count > 0) {
            output_.write(
                fmt::format("\n{}\n{} 1\n{} {}\n", dualized_ ? "CON" : "VAR", count, dualized_ ? "L=" : "F", count));
        }
        if (!dualized_) write_cones("PSDCON", "CON");

        if (dualized_) {
            write_right_side("OBJFCOORD", true, -sign);
            write_right_side("OBJACOORD", false, -sign);
        } else {
            write_costs("OBJACOORD", sign);
        }
        if (problem_.constant != 0) output_.write(fmt::format("\nOBJBCOORD\n{}\n", sign * problem_.constant));
        if (dualized_) {
            write_coefficients("FCOORD", true);
            write_coefficients("ACOORD", false);
            write_costs("BCOORD", 1);
        } else {
            write_coefficients("ACOORD", false);
            write_right_side("BCOORD", false, 1);
            write_coefficients("HCOORD", true);
            write_right_side("DCOORD", true, 1);
        }
    }

private:
    std::string domain_name(const Cone& cone) {
        if (cone.is_zero()) return dualized_ ? "F" : "L=";
        if (cone.is_nonnegative()) return "L+";
        if (cone.kind == ConeKind::second_order) return "Q";
        const bool is_dual =
            (cone.kind == ConeKind::dual_exponential || cone.kind == ConeKind::dual_power) != dualized_;
        version_ = std::max(version_, is_exponential(cone) ? 2 : 3);
        if (is_exponential(cone)) return is_dual ? "EXP*" : "EXP";
        std::map<double, Index>& table = exponents_[is_dual ? 1 : 0];
        return fmt::format("@{}:POW{}", table.try_emplace(cone.exponent, length(table)).first->second,
                           is_dual ? "*" : "");
    }

    static bool is_exponential(const Cone& cone) {
        return cone.kind == ConeKind::exponential || cone.kind == ConeKind::dual_exponential;
    }

    bool in_matrix(Index row) const { return layout_.cone(places_[row].cone).is_psd(); }

    // The row's scalar, or its matrix. CBF lists an exponential cone from its bound.
    Index index_of(Index row) const {
        const auto [k, at] = places_[row];
        return first_[k] + (in_matrix(row) ? 0 : is_exponential(layout_.cone(k)) ? 2 - at.row : at.row);
    }

    bool start_list(const char* keyword, Index count) {
        if (count > 0) output_.write(fmt::format("\n{}\n{}\n", keyword, count));
        return count > 0;
    }

    void write_exponents(const char* keyword, const std::map<double, Index>& table) {
        if (table.empty()) return;
        Vector exponents(table.size());
        for (const auto& [exponent, index] : table) exponents[index] = exponent;
        output_.write(fmt::format("\n{}\n{} {}\n", keyword, table.size(), 2 * table.size()));
        for (const double exponent : exponents) output_.write(fmt::format("2\n{}\n{}\n", exponent, 1 - exponent));
    }

    void write_cones(const char* matrix_keyword, const char* scalar_keyword) {
        start_list(matrix_keyword, length(orders_));
        for (const Index order : orders_) write_line(output_, order);
        if (scalars_ == 0) return;
        output_.write(fmt::format("\n{}\n{} {}\n", scalar_keyword, scalars_, layout_.count() - length(orders_)));
        output_.write(domains_);
    }

    template <typename... Leading>
    void write_entry(Index row, double value, Leading... leading) {
        const Position at = places_[row].position;
        if (in_matrix(row)) {
            write_line(output_, leading..., at.row, at.column, unpacked_entry(value, at));
        } else {
            write_line(output_, leading..., value);
        }
    }

    void write_costs(const char* keyword, double factor) {
        start_list(keyword, problem_.variables() - std::count(problem_.c.begin(), problem_.c.end(), 0.0));
        for (Index j = 0; j < problem_.variables(); ++j) {
            if (problem_.c[j] != 0) write_line(output_, j, factor * problem_.c[j]);
        }
    }

    void write_right_side(const char* keyword, bool matrices, double factor) {
        const auto is_listed = [&](Index i) { return problem_.b[i] != 0 && in_matrix(i) == matrices; };
        Index count = 0;
        for (Index i = 0; i < problem_.rows(); ++i) count += is_listed(i) ? 1 : 0;
        start_list(keyword, count);
        for (Index i = 0; i < problem_.rows(); ++i) {
            if (is_listed(i)) write_entry(i, factor * problem_.b[i], index_of(i));
        }
    }

    void write_coefficients(const char* keyword, bool matrices) {
        const auto is_listed = [&](Index i, double value) { return value != 0 && in_matrix(i) == matrices; };
        Index count = 0;
        problem_.a.for_each([&](Index i, Index, double value) { count += is_listed(i, value) ? 1 : 0; });
        if (!start_list(keyword, count)) return;
        problem_.a.for_each([&](Index i, Index j, double value) {
            if (!is_listed(i, value)) return;
            if (dualized_) {
                write_entry(i, value, j, index_of(i));
            } else {
                write_entry(i, -value, index_of(i), j);
            }
        });
    }

    OutputFile& output_;
    const Problem& problem_;
    const Layout& layout_;
    bool dualized_;
    std::vector<RowPlace> places_;
    Indices first_;  // per cone: its first scalar, or its number among the matrices
    Indices orders_;
    Index scalars_ = 0;
    std::string domains_;
    std::map<double, Index> exponents_[2];  // of the power cones, and of their duals
    int version_ = 1;
};

}  // namespace

void write_cbf(OutputFile& output, const Problem& problem) { CbfWriter(output, problem).write(); }

}  // namespace chorda
