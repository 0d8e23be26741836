#include "cones/psd/real_form.hpp"

namespace chorda {

std::optional<Embedding> real_form(const Cone& hermitian) {
    const Index order = hermitian.order;
    const auto for_each_image = [&](const auto& visit) {
        hermitian.for_each_part([&](Index source, Position at, bool is_imaginary) {
            visit(source, Position::of(is_imaginary ? order + at.row : at.row, at.column), 1.0);
            is_imaginary ? visit(source, Position::of(order + at.column, at.row), -1.0)
                         : visit(source, Position::of(order + at.row, order + at.column), 1.0);
        });
    };
    Cone real = Cone::psd(2 * order);
    if (hermitian.is_sparse()) {
        std::vector<Position> positions;
        for_each_image([&](Index, Position at, double) { positions.push_back(at); });
        real = real.on(std::move(positions));
    }
    std::vector<Triplet> entries;
    for_each_image([&](Index source, Position at, double sign) { entries.push_back({real.find(at), source, sign}); });
    SparseMatrix map = SparseMatrix::from_triplets(real.size, hermitian.size, entries);
    return Embedding{std::move(real), std::move(map)};
}

DenseMatrix hermitian_factor(const DenseMatrix& real) {
    DenseMatrix factor(2 * real.rows, real.columns / 2);
    for (Index i = 0; i < factor.columns; ++i) {
        for (Index r = 0; r < real.rows; ++r) {
            factor(2 * r, i) = real(r, i);
            factor(2 * r + 1, i) = real(r, factor.columns + i);
        }
    }
    return factor;
}

// Each column v comes with iv, which gives the product the form [R -J; J R].
DenseMatrix real_form_factor(const DenseMatrix& hermitian) {
    const Index order = hermitian.columns;
    DenseMatrix factor(hermitian.rows, 2 * order);
    for (Index i = 0; i < order; ++i) {
        for (Index r = 0; r < factor.rows; r += 2) {
            factor(r, i) = factor(r + 1, order + i) = hermitian(r, i) / sqrt2;
            factor(r, order + i) = hermitian(r + 1, i) / sqrt2;
            factor(r + 1, i) = -factor(r, order + i);
        }
    }
    return factor;
}

}  // namespace chorda
