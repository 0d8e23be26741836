#include "cones/psd/block_slack.hpp"

#include "base/cost_model.hpp"
#include "cones/psd/step_length.hpp"

namespace chorda {
namespace {

constexpr double most_sparse_work = 0.6;         // of a dense product's; the sparse factorization is the slower
constexpr Index least_sparse_factor_order = 60;  // below it, the ordering costs more than it saves

}  // namespace

template <typename T>
BlockSlack<T>::BlockSlack(const Cone& block, const std::vector<bool>& used, bool has_dense_terms)
    : order_(block.order), has_dense_terms_(has_dense_terms), lower_(order_, order_) {
    const double most = sparse_share * square(static_cast<double>(order_));
    block.for_each_part([&](Index k, Position at, bool is_imaginary) {
        if (at.row != at.column && (!used[k] || (is_imaginary && used[k - 1]))) return;
        lower_.row.push_back(at.row);
        lower_.value.push_back(static_cast<double>(lower_.value.size()));
        lower_.start[at.column + 1] = length(lower_.row);
    });
    if (2 * static_cast<double>(lower_.nonzeros()) > most) {
        lower_ = {};
        return;
    }
    both_ = both_triangles(lower_);
    values_.resize(lower_.nonzeros());
    if (has_dense_terms || order_ < least_sparse_factor_order) return;
    sparse_.emplace(Elimination(lower_), lower_);
    if (sparse_->work_per_row() > most_sparse_work * square(static_cast<double>(order_))) sparse_.reset();
}

template <typename T>
void BlockSlack<T>::gather(std::span<const Real> packed) {
    T* value = values_.data();
    lower_.for_each([&](Index i, Index j, double) {
        const Real* place = &packed[Packed<T>::index(order_, i, j)];
        *value++ = i == j ? T{*place} : Packed<T>::read(place);
    });
}

template <typename T>
bool BlockSlack<T>::move_to(std::span<const Real> s, Dense<T>& work) {
    packed_ = s;
    is_sparse_ = !values_.empty();
    if (is_sparse_ && !has_dense_terms_) {
        gather(s);
        const auto count = [](std::span<const Real> parts) {
            return std::ranges::count_if(parts, [](Real part) { return part != 0; });
        };
        is_sparse_ =
            count(s) == count({reinterpret_cast<const Real*>(values_.data()), Packed<T>::parts * values_.size()});
    }
    if (!(is_sparse_ && sparse_)) {
        unpack_lower(s, order_, factor_);
        if (!cholesky(factor_)) return false;
        cholesky_invert(factor_, inverse_, work);
        return true;
    }
    if (!sparse_->factor(values_)) return false;
    for (Dense<T>* matrix : {&inverse_, &work}) matrix->reshape(order_, order_);
    sparse_->invert(inverse_, work);
    return true;
}

template <typename T>
void BlockSlack<T>::divide(Dense<T>& target, const Dense<T>& source) const {
    if (!(is_sparse_ && sparse_)) return multiply(target, source, Form::plain, inverse_, Form::plain);
    target.reshape(order_, order_);
    sparse_->divide(target.view(), source.view());
}

// Once the point is feasible, a step has entries only where A has.
template <typename T>
void BlockSlack<T>::fill_step(std::span<const Real> ds) {
    gather(ds);
    step_.row.clear();
    step_.value.clear();
    step_.start.resize(1);
    for (Index j = 0; j < order_; ++j) {
        for (Index k = both_.start[j]; k < both_.start[j + 1]; ++k) {
            const T value = values_[static_cast<Index>(both_.value[k])];
            if (value != T{}) step_.add(both_.row[k], both_.row[k] < j ? conjugate(value) : value);
        }
        step_.end_column();
    }
}

template <typename T>
void BlockSlack<T>::multiply_step(Dense<T>& target, const Dense<T>& left, std::span<const Real> ds, bool adds,
                                  Dense<T>& work) {
    if (!is_sparse_) {
        unpack(ds, order_, work);
        return multiply(target, left, Form::plain, work, Form::plain, 1, adds);
    }
    fill_step(ds);
    target.reshape(order_, order_);
    Blocked<T>::combine(target.view(), left.view(), step_, 0, adds);
}

template <typename T>
double BlockSlack<T>::least_eigenvalue(std::span<const Real> ds, double max_step, double accuracy,
                                       Dense<T> (&work)[2]) {
    if (!(is_sparse_ && sparse_)) return least_by_dense_factor(factor_, packed_, ds, max_step, accuracy, work);
    fill_step(ds);
    const Indices& place = sparse_->elimination().place;
    return least_by_lanczos<T>(order_, max_step, accuracy, [&](std::span<T> in, std::span<T> out) {
        sparse_->sparse_factor().solve_half(Form::transposed, in);
        for (Index j = 0; j < order_; ++j) {
            T sum{};
            for (Index k = step_.start[j]; k < step_.start[j + 1]; ++k)
                sum += conjugate(step_.value[k]) * in[place[step_.row[k]]];
            out[place[j]] = sum;
        }
        sparse_->sparse_factor().solve_half(Form::plain, out);
    });
}

template <typename T>
double BlockSlack<T>::division_cost() const {
    const auto n = static_cast<double>(order_);
    return cost_model.dense_product * n * (sparse_ ? sparse_->work_per_row() : n * n);
}

template <typename T>
double BlockSlack<T>::step_cost() const {
    const auto n = static_cast<double>(order_);
    return cost_model.dense_product * n *
           (values_.empty() ? n * n : static_cast<double>(both_.nonzeros()) / sparse_share);
}

template class BlockSlack<double>;
template class BlockSlack<Complex>;
template class BlockSlack<DoubleDouble>;

}  // namespace chorda
