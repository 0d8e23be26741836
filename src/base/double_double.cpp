#include "base/double_double.hpp"

namespace chorda {

// With value = k log 2 + 2^halvings r, a short series gives exp r - 1, and squaring gives the rest.
DoubleDouble exp(DoubleDouble value) {
    constexpr DoubleDouble log_two{0.6931471805599453, 2.3190468138462996e-17};
    constexpr int halvings = 8;
    constexpr int terms = 9;
    if (!(std::abs(value.high) < 700)) return std::exp(value.high);
    const double k = std::round(value.high / log_two.high);
    const DoubleDouble r = (value - k * log_two) * (1.0 / (1 << halvings));
    DoubleDouble sum = 0;
    for (int n = terms; n > 0; --n) sum = (1 + sum) * r / n;
    for (int i = 0; i < halvings; ++i) sum *= 2 + sum;
    return (1 + sum) * std::exp2(k);
}

DoubleDouble log(DoubleDouble value) {
    const double guess = std::log(value.high);
    if (!std::isfinite(guess)) return guess;
    const DoubleDouble excess = value * exp(DoubleDouble(-guess)) - 1;
    return guess + (excess - excess.high * excess.high / 2);
}

}  // namespace chorda
