#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/readers.hpp"
#include "io/sedumi/sedumi_cones.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

// min c'x subject to Ax = b, x in K. We pose its dual, min -b'y subject to A'y + s = c, which keeps PSD blocks sparse.
class SedumiReader {
public:
    SedumiReader(const MatVariables& variables, const std::string& name) : variables_(variables), name_(name) {}

    ProblemFile read() {
        find_matrix();
        const SedumiK k = read_cones();
        orient_matrix(k);
        const MatArray* b = vector_of({"b", "B"}, constraints_, "constraints");
        const MatArray* c = vector_of({"c", "C"}, entries_, "variables");
        const Indices complex_constraints = index_list("K.ycomplex", constraints_);

        // A complex constraint is two real ones, and the second has a variable after all the real parts.
        ProblemBuilder builder;
        builder.add_variables(constraints_);
        StatedVector y{"y", constraints_, {{0, Part::x, 0, 0, 1, constraints_}}};
        Indices imaginary_variable(constraints_, -1);
        for (const Index i : complex_constraints) {
            imaginary_variable[i] = builder.add_variables(1);
            add_link(y.imaginary_links, {i, Part::x, 0, imaginary_variable[i]});
        }

        const SedumiCones cones(k, builder);
        matrix_->for_each([&](Index row, Index column, double real, double imaginary) {
            const Index entry = by_columns_ ? row : column;
            const Index i = by_columns_ ? column : row;
            if (!by_columns_) imaginary = -imaginary;  // the transpose is the conjugate one
            cones.add_entry(entry, i, real, imaginary);
            if (imaginary_variable[i] >= 0) cones.add_entry(entry, imaginary_variable[i], -imaginary, real);
        });
        for_each_in(c, [&](Index entry, double real, double imaginary) {
            cones.add_entry(entry, ProblemBuilder::right_side, real, imaginary);
        });
        for_each_in(b, [&](Index i, double real, double imaginary) {
            builder.add_cost(i, -real);
            if (imaginary_variable[i] >= 0) builder.add_cost(imaginary_variable[i], -imaginary);
        });

        const bool has_complex_data = !matrix_->imaginary.empty() || (b != nullptr && !b->imaginary.empty()) ||
                                      (c != nullptr && !c->imaginary.empty());
        if (has_complex_data && k.complex_blocks.empty() && k.complex_entries.empty() && complex_constraints.empty()) {
            file_.warnings.emplace_back(
                "the data are complex, but K has no scomplex, xcomplex or ycomplex, so only their real parts count");
        }
        file_.map.vectors = {cones.stated("x", Part::y), std::move(y), cones.stated("s", Part::s)};
        file_.problem = builder.build(&file_.errors);
        file_.problem.convention = {.dualized = true, .objective_sign = -1};
        return std::move(file_);
    }

private:
    template <typename Visit>
    static void for_each_in(const MatArray* vector, const Visit& visit) {
        if (vector == nullptr) return;
        vector->for_each(
            [&](Index i, Index j, double real, double imaginary) { visit(i + j * vector->rows, real, imaginary); });
    }

    bool has(const std::string& label) const { return variables_.contains(prefix_ + label); }

    const MatArray* numeric(const std::string& label) const {
        if (!has(label)) return nullptr;
        const MatArray& array = variables_.at(prefix_ + label);
        if (array.kind != MatArray::Kind::numeric)
            fail("{}: {} is not a numeric array, as SeDuMi's layout needs", name_, label);
        array.for_each([&](Index i, Index j, double real, double imaginary) {
            if (std::isfinite(real) && std::isfinite(imaginary)) return;
            fail("{}: {}({}, {}) is {}, not a finite number", name_, label, i + 1, j + 1,
                 std::isfinite(real) ? imaginary : real);
        });
        return &array;
    }

    [[noreturn]] void fail_layout(std::string_view missing) const {
        std::string found;
        for (const auto& [label, array] : variables_) {
            if (label.find('.') == std::string::npos && found.size() < 200)
                found += (found.empty() ? "" : ", ") + quoted_field(label);
        }
        fail(
            "{}: not a SeDuMi problem, which needs A (or At), b, c and a structure K: there is no {}. The file holds "
            "{}",
            name_, missing, found.empty() ? "no variables" : found);
    }

    void find_matrix() {
        // The data may be the fields of one structure, as after save('file.mat', 'model').
        for (const auto& [label, array] : variables_) {
            if (!has("K") && label.ends_with(".K")) prefix_ = label.substr(0, label.size() - 1);
        }
        for (const char* label : {"At", "AT", "A"}) {
            if (matrix_ != nullptr) break;
            matrix_label_ = label;
            matrix_ = numeric(label);
        }
        if (matrix_ == nullptr) fail_layout("A or At");
        if (has("K")) {
            if (variables_.at(prefix_ + "K").kind != MatArray::Kind::structure) fail_layout("structure K");
            return;
        }
        // Without K it is a linear program, unless other variables suggest some other layout.
        if (!has("b") || !has("c") || variables_.size() > 3) fail_layout("K");
        file_.warnings.emplace_back("the file has no K, so all variables are nonnegative, as in SeDuMi");
    }

    // Zeros mean "none" in every field of K.
    Indices size_list(const std::string& label, Index most = largest_index) const {
        Indices sizes;
        for_each_in(numeric(label), [&](Index i, double value, double imaginary) {
            if (value < 0 || value > static_cast<double>(most) || value != std::floor(value) || imaginary != 0) {
                fail("{}: {}({}) is {}, not a whole number from 0 to {}", name_, label, i + 1, value, most);
            }
            sizes.push_back(static_cast<Index>(value));
        });
        return sizes;
    }

    Indices index_list(const std::string& label, Index count) const {
        Indices list = size_list(label, count);
        for (Index& index : list) --index;
        sort_unique(list);
        return list;
    }

    SedumiK read_cones() const {
        const auto total = [](const Indices& sizes) { return std::accumulate(sizes.begin(), sizes.end(), Index{0}); };
        SedumiK k{total(size_list("K.f")), total(size_list("K.l")), size_list("K.q"), size_list("K.r"),
                  size_list("K.s")};
        for_each_in(numeric("K.e"), [&](Index, double, double) {
            fail("{}: K.e is not one of the cones, which are f, l, q, r, s, z, ep, ed and p", name_);
        });
        const Index real_blocks = length(k.psd);
        for (const Index order : size_list("K.z")) k.psd.push_back(order);
        k.exponential = total(size_list("K.ep"));
        k.dual_exponential = total(size_list("K.ed"));
        for_each_in(numeric("K.p"), [&](Index i, double exponent, double imaginary) {
            if (std::abs(exponent) >= 1 || imaginary != 0)
                fail("{}: K.p({}) is {}, but it takes the exponents of power cones, between -1 and 1", name_, i + 1,
                     exponent);
            k.powers.push_back(exponent);
        });
        if (std::find(k.rotated.begin(), k.rotated.end(), 1) != k.rotated.end()) {
            fail("{}: K.r has a cone of size 1, but a rotated cone needs at least 2 entries", name_);
        }
        if (k.entries() > 1e18)
            fail("{}: K describes {:.3g} variables, more than a MAT file can hold", name_, k.entries());
        if (k.entries() == 0 && has("c")) k.nonnegative = numeric("c")->count();
        k.complex_entries = index_list("K.xcomplex", static_cast<Index>(k.scalars()));
        k.complex_blocks = index_list("K.scomplex", real_blocks);
        for (Index block = real_blocks; block < length(k.psd); ++block) k.complex_blocks.push_back(block);
        return k;
    }

    // Files store either A or its transpose under either name. SeDuMi takes a square one for the transpose.
    void orient_matrix(const SedumiK& k) {
        entries_ = static_cast<Index>(k.entries());
        if (matrix_->rows == 0 && matrix_->columns == 0) return;
        if (matrix_->rows != entries_ && matrix_->columns != entries_) {
            fail("{}: K describes {} variables, but {} is {} x {}", name_, entries_, matrix_label_, matrix_->rows,
                 matrix_->columns);
        }
        by_columns_ = matrix_->rows == entries_;
        if (matrix_->rows == matrix_->columns && entries_ > 1 && matrix_label_ == "A")
            file_.warnings.emplace_back("A is square, so its columns are taken as the constraints, as SeDuMi does");
        constraints_ = by_columns_ ? matrix_->columns : matrix_->rows;
    }

    // As in SeDuMi, a vector that is missing, empty or the scalar 0 is all zeros.
    const MatArray* vector_of(std::initializer_list<const char*> labels, Index size, const char* items) {
        for (const char* label : labels) {
            const MatArray* vector = numeric(label);
            if (vector == nullptr) continue;
            if (vector->count() == size) return vector;
            bool is_zero = vector->count() <= 1;
            vector->for_each([&](Index, Index, double, double) { is_zero = false; });
            if (is_zero) return nullptr;
            fail("{}: {} has {} entries, but {} and K give {} {}", name_, label, vector->count(), matrix_label_, size,
                 items);
        }
        file_.warnings.push_back(fmt::format("the file has no {}, so it is taken as zero", *labels.begin()));
        return nullptr;
    }

    const MatVariables& variables_;
    const std::string& name_;
    std::string prefix_;
    std::string matrix_label_;
    const MatArray* matrix_ = nullptr;
    bool by_columns_ = true;  // each column of the matrix is a constraint
    Index entries_ = 0;
    Index constraints_ = 0;
    ProblemFile file_{.format = "SeDuMi"};
};

}  // namespace

ProblemFile read_sedumi(const MatVariables& variables, const std::string& name) {
    return SedumiReader(variables, name).read();
}

}  // namespace chorda
