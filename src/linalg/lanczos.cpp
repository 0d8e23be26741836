#include "linalg/lanczos.hpp"

#include <cmath>

#include "linalg/lapack.hpp"
#include "linalg/shared_vectors.hpp"

namespace chorda {

void Lanczos::run(const std::function<bool(ConstSpan)>& visit) {
    diagonal_.clear();
    off_diagonal_.clear();
    Vector current = start_;
    Vector previous(start_.size(), 0.0);
    Vector next(start_.size());
    for (double size = norm(halo_, current);; std::swap(previous, current), std::swap(current, next)) {
        Watch::poll();
        scale(current, 1 / size);
        apply_(current, next);
        halo_.add_up(next);
        add_scaled(next, -size, previous);
        diagonal_.push_back(dot(halo_, current, next));
        add_scaled(next, -diagonal_.back(), current);
        off_diagonal_.push_back(size = norm(halo_, next));
        if (!visit(current)) return;
    }
}

Lanczos::Estimate Lanczos::least(Index most_steps, const std::function<bool(const Estimate&)>& converged) {
    Estimate estimate;
    Index next_check = 4;
    basis_.clear();
    run([&](ConstSpan current) {
        if (most_steps <= most_kept_steps) basis_.emplace_back(current.begin(), current.end());
        estimate.norm = std::max(estimate.norm, std::abs(diagonal_.back()) + 2 * off_diagonal_.back());
        const bool exhausted = !(off_diagonal_.back() > 1e-13 * estimate.norm);
        const bool last = ++estimate.steps >= most_steps || exhausted;
        if (!last && estimate.steps < next_check) return true;
        next_check = estimate.steps + 2 + estimate.steps / 4;
        const double value = max_over(halo_.ranks(), solve_tridiagonal());
        estimate.change = estimate.value - value;
        estimate.value = value;
        estimate.residual = max_over(halo_.ranks(), std::abs(off_diagonal_.back() * coordinates_.back()));
        estimate.converged = std::isfinite(value) && (exhausted || converged(estimate));
        return !last && !estimate.converged;
    });
    return estimate;
}

double Lanczos::solve_tridiagonal() {
    const int order = blas_int(length(diagonal_));
    coordinates_.assign(order, 0.0);
    if (!all_finite(diagonal_) || !all_finite(off_diagonal_)) return not_a_number;
    Vector diagonal = diagonal_;
    Vector off_diagonal = off_diagonal_;
    Vector values(order);
    Vector work(5 * order);
    std::vector<int> integers(6 * order);
    const int first = 1;
    const double unused = 0;
    int found = 0;
    int info = 0;
    LAPACK_dstevx("V", "I", &order, diagonal.data(), off_diagonal.data(), &unused, &unused, &first, &first, &unused,
                  &found, values.data(), coordinates_.data(), &order, work.data(), integers.data(),
                  &integers[5 * order], &info);
    return succeeded(info, "dstevx") && found == 1 ? values[0] : not_a_number;
}

Vector Lanczos::vector() {
    Vector result(start_.size(), 0.0);
    for (Index j = 0; j < length(basis_); ++j) add_scaled(result, coordinates_[j], basis_[j]);
    if (basis_.empty())
        run([&](ConstSpan basis) {
            add_scaled(result, coordinates_[diagonal_.size() - 1], basis);
            return diagonal_.size() < coordinates_.size();
        });
    scale(result, 1 / norm(halo_, result));
    return result;
}

}  // namespace chorda
