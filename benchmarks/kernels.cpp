// Times the dense kernels of the Schur step on one thread, beside OpenBLAS: benchmark_kernels [ORDER]

#include <fmt/format.h>

#include <chrono>
#include <cstdlib>

#include "base/random.hpp"
#include "linalg/dense_matrix.hpp"
#include "linalg/lapack.hpp"

namespace chorda {
namespace {

template <typename T>
Dense<T> dominant_matrix(Index order) {
    Random random;
    Dense<T> matrix(order, order);
    for (T& value : matrix.values) value = static_cast<RealOf<T>>(random.symmetric());
    add_to_diagonal(matrix, static_cast<RealOf<T>>(static_cast<double>(order)));
    return matrix;
}

// The best of three runs, each on a fresh copy.
template <typename T, typename Kernel>
void report_rate(const char* name, Index order, double operations, const Kernel& kernel) {
    const Dense<T> given = dominant_matrix<T>(order);
    double least = infinity;
    for (int run = 0; run < 3; ++run) {
        Dense<T> matrix = given;
        const auto start = std::chrono::steady_clock::now();
        kernel(matrix, given);
        least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    fmt::print("{:32} {:6.1f} Gflop/s\n", name, operations * cube(static_cast<double>(order)) / least / 1e9);
}

void report_rates(Index order) {
    const ThreadTeam team(1);
    const int n = blas_int(order);
    const auto factor = [](auto& matrix, const auto&) { cholesky(matrix); };
    fmt::print("order {}; OpenBLAS takes this processor for {}\n", order, openblas_get_corename());
    report_rate<double>("product, OpenBLAS", order, 2, [&](DenseMatrix& c, const DenseMatrix& a) {
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, a.data(), n, a.data(), n, 0, c.data(), n);
    });
    report_rate<double>("product", order, 2,
                        [](DenseMatrix& c, const DenseMatrix& a) { multiply(c, a, Form::plain, a, Form::plain); });
    report_rate<double>("Cholesky, OpenBLAS", order, 1.0 / 3, [&](DenseMatrix& matrix, const DenseMatrix&) {
        int info = 0;
        LAPACK_dpotrf("L", &n, matrix.data(), &n, &info);
        succeeded(info, "dpotrf");
    });
    report_rate<double>("Cholesky", order, 1.0 / 3, factor);
    report_rate<float>("Cholesky, single", order, 1.0 / 3, factor);
    report_rate<Complex>("Cholesky, complex", order, 4.0 / 3, factor);
    report_rate<DoubleDouble>("Cholesky, double-double", order, 1.0 / 3, factor);
}

}  // namespace
}  // namespace chorda

int main(int count, char** words) try {
    chorda::report_rates(std::max(1L, count > 1 ? std::strtol(words[1], nullptr, 10) : 3000));
} catch (const std::exception& error) {
    std::fprintf(stderr, "benchmark_kernels: %s\n", error.what());
    return 2;
}
