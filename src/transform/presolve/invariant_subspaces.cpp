#include "transform/presolve/invariant_subspaces.hpp"

#include <cmath>

#include "base/random.hpp"
#include "base/watch.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/vector_ops.hpp"

namespace chorda {
namespace {

// Over the norm of the matrix. Random eigenvalues lie some 1/n² apart, so their vectors have errors of n² roundings.
constexpr double same_eigenvalue = 1e-11, least_coupling = 1e-8;

struct Eigenspace {
    Index fibre;
    Index first;        // of its columns among all the eigenvectors
    DenseMatrix taken;  // the part of it that subspaces have, in its own coordinates
};

class Eigenbasis {
public:
    Eigenbasis(const std::vector<Fibre>& fibres, const DenseMatrix& matrix) {
        const double gap = same_eigenvalue * norm(matrix.values);
        SymmetricEigen eigen;
        for (Index f = 0; f < length(fibres); ++f) {
            const auto& [vertices, given] = fibres[f];
            DenseMatrix own(length(vertices), length(vertices));
            for (Index j = 0; j < own.columns; ++j) {
                for (Index i = 0; i < own.rows; ++i) own(i, j) = matrix(vertices[i], vertices[j]);
            }
            DenseMatrix half;
            if (given.columns > 0) multiply(half, own, Form::plain, given, Form::plain);
            if (given.columns > 0) multiply(own, given, Form::transposed, half, Form::plain);
            const ConstSpan values = eigen.decompose(own);
            if (given.columns > 0) multiply(half, given, Form::plain, own, Form::plain);
            const DenseMatrix& found = given.columns > 0 ? half : own;
            for (Index j = 0; j < found.columns; ++j) {
                if (j == 0 || values[j] - values[j - 1] > gap) spaces.push_back({f, vectors_.columns()});
                ++spaces.back().taken.rows;
                for (Index i = 0; i < found.rows; ++i) vectors_.add(vertices[i], found(i, j));
                vectors_.end_column();
            }
        }
    }

    /// U' M U, with norm one.
    DenseMatrix transformed(const DenseMatrix& matrix) const {
        DenseMatrix half(matrix.rows, vectors_.columns());
        Blocked<double>::combine(half.view(), matrix.view(), vectors_, 0, false);
        DenseMatrix turned;
        transpose(half, turned);
        half.reshape(vectors_.columns(), vectors_.columns());
        Blocked<double>::combine(half.view(), turned.view(), vectors_, 0, false);
        scale(half.values, 1 / (norm(half.values) + tiny));
        return half;
    }

    Vector on_fibre(const Eigenspace& space, ConstSpan coordinates) const {
        const Index size = vectors_.start[space.first + 1] - vectors_.start[space.first];
        Vector values(size, 0.0);
        for (Index k = 0; k < length(coordinates); ++k)
            add_scaled(values, coordinates[k],
                       ConstSpan(vectors_.value).subspan(vectors_.start[space.first + k], size));
        return values;
    }

    std::vector<Eigenspace> spaces;

private:
    SparseColumns<double> vectors_;
};

}  // namespace

bool extend_basis(DenseMatrix& basis, Span vector, double least) {
    if (basis.columns == basis.rows) return false;
    for (int pass = 0; pass < 2; ++pass) {
        if (!(norm(vector) > least)) return false;
        for (Index k = 0; k < basis.columns; ++k) add_scaled(vector, -dot(basis.column(k), vector), basis.column(k));
    }
    basis.reshape(basis.rows, basis.columns + 1);
    scale(vector, 1 / norm(vector));
    copy(vector, basis.column(basis.columns - 1));
    return true;
}

std::vector<InvariantSubspace> find_invariant_subspaces(const std::vector<Fibre>& fibres,
                                                        const std::function<void(DenseMatrix&)>& draw,
                                                        bool with_copies) {
    DenseMatrix drawn;
    draw(drawn);
    Eigenbasis basis(fibres, drawn);
    std::vector<Eigenspace>& spaces = basis.spaces;
    DenseMatrix couplings[2];
    for (DenseMatrix& coupling : couplings) {
        draw(drawn);
        coupling = basis.transformed(drawn);
    }
    Random random;
    std::vector<InvariantSubspace> found;
    Vector image(couplings[0].rows);
    for (Index seed = 0; seed < length(spaces); ++seed) {
        while (with_copies || spaces[seed].taken.columns == 0) {
            Vector start = random.vector(spaces[seed].taken.rows);
            if (!extend_basis(spaces[seed].taken, start, 0)) break;
            std::vector<std::pair<Index, Vector>> members{{seed, std::move(start)}};
            for (Index next = 0; next < length(members); ++next) {
                Watch::poll();
                for (const DenseMatrix& coupling : couplings) {
                    const auto& [its_space, coordinates] = members[next];
                    fill(image, 0);
                    Columns<double>::add_product(
                        image.data(),
                        coupling.view().block(0, spaces[its_space].first, coupling.rows, length(coordinates)),
                        Form::plain, coordinates.data());
                    for (Index other = 0; other < length(spaces); ++other) {
                        const Span part = Span(image).subspan(spaces[other].first, spaces[other].taken.rows);
                        if (extend_basis(spaces[other].taken, part, least_coupling))
                            members.emplace_back(other, Vector(part.begin(), part.end()));
                    }
                }
            }
            InvariantSubspace& subspace = found.emplace_back();
            for (const auto& [its_space, coordinates] : members) {
                subspace.basis.push_back({spaces[its_space].fibre, basis.on_fibre(spaces[its_space], coordinates)});
                subspace.alike += its_space == seed ? 1 : 0;
            }
        }
    }
    return found;
}

}  // namespace chorda
