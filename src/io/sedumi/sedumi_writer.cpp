
#include "base/error.hpp"
#include "io/mat/mat_writer.hpp"
#include "io/writers.hpp"

namespace chorda {
namespace {

// SeDuMi's x: the cones sorted by kind, with each PSD block whole, by columns.
class SedumiEntries {
public:
    SedumiEntries(const Layout& layout, const std::string& path)
        : layout_(layout), places_(row_places(layout)), first_(layout.count()) {
        for (const ConeKind kind : {ConeKind::zero, ConeKind::nonnegative, ConeKind::second_order, ConeKind::psd}) {
            for (Index k = 0; k < layout.count(); ++k) {
                const Cone& cone = layout.cone(k);
                const bool is_complex = cone.kind == ConeKind::complex_psd;
                if ((is_complex ? ConeKind::psd : cone.kind) != kind) continue;
                first_[k] = count_;
                count_ += kind == ConeKind::psd ? cone.order * cone.order : cone.size;
                if (static_cast<double>(count_) > largest_mat_variable) {
                    fail(
                        "{}: SeDuMi's x has n² entries per PSD block, here at least {}, but a MAT file holds at most "
                        "{:.0f} "
                        "rows; write SDPA or CBF instead",
                        path, count_, largest_mat_variable);
                }
                record(cone);
            }
        }
    }

    std::vector<MatWriter::Field> structure() const {
        std::vector<MatWriter::Field> fields = {
            {"f", {free_}}, {"l", {nonnegative_}}, {"q", second_order_}, {"r", {}}, {"s", orders_}};
        if (!complex_blocks_.empty()) fields.push_back({"scomplex", complex_blocks_});
        return fields;
    }

    MatArray expand(const SparseMatrix& matrix) const {
        std::vector<Triplet> real;
        std::vector<Triplet> imaginary;
        const auto add = [&](Index entry, Index column, double real_part, double imaginary_part) {
            real.push_back({entry, column, real_part});
            if (!complex_blocks_.empty()) imaginary.push_back({entry, column, imaginary_part});
        };
        matrix.for_each([&](Index i, Index j, double packed) {
            if (packed == 0) return;
            const auto [k, at] = places_[i];
            const Index order = layout_.cone(k).order;
            const double value = unpacked_entry(packed, at);
            const bool is_imaginary = layout_.cone(k).has_imaginary_part(at) && places_[i - 1].position == at;
            add(first_[k] + at.row + at.column * order, j, is_imaginary ? 0 : value, is_imaginary ? value : 0);
            if (at.row != at.column)
                add(first_[k] + at.column + at.row * order, j, is_imaginary ? 0 : value, is_imaginary ? -value : 0);
        });
        SparseMatrix sorted = SparseMatrix::from_triplets(count_, matrix.columns, real);
        return {.rows = count_,
                .columns = matrix.columns,
                .start = std::move(sorted.start),
                .row = std::move(sorted.row),
                .real = std::move(sorted.value),
                .imaginary = SparseMatrix::from_triplets(count_, matrix.columns, imaginary).value};
    }

private:
    void record(const Cone& cone) {
        if (cone.is_zero()) free_ += static_cast<double>(cone.size);
        if (cone.is_nonnegative()) nonnegative_ += static_cast<double>(cone.size);
        if (cone.kind == ConeKind::second_order) second_order_.push_back(static_cast<double>(cone.size));
        if (cone.order > 0) orders_.push_back(static_cast<double>(cone.order));
        if (cone.kind == ConeKind::complex_psd) complex_blocks_.push_back(static_cast<double>(orders_.size()));
    }

    const Layout& layout_;
    std::vector<RowPlace> places_;
    Indices first_;
    Index count_ = 0;
    double free_ = 0;
    double nonnegative_ = 0;
    Vector second_order_;
    Vector orders_;
    Vector complex_blocks_;
};

}  // namespace

void write_sedumi(OutputFile& output, const Problem& problem) {
    const SedumiEntries entries(*problem.layout, output.path());
    std::vector<Triplet> right_side;
    for (Index i = 0; i < problem.rows(); ++i) {
        if (problem.b[i] != 0) right_side.push_back({i, 0, problem.b[i]});
    }
    MatArray b{.rows = problem.variables(), .columns = 1, .real = problem.c};
    for (double& value : b.real) value = 0 - value;

    MatWriter writer(output);
    writer.write("At", entries.expand(problem.a));
    writer.write("b", b);
    writer.write("c", entries.expand(SparseMatrix::from_triplets(problem.rows(), 1, right_side)));
    writer.write("K", entries.structure());
}

}  // namespace chorda
