// Chorda's C++17 API: owning types and exceptions over the C API. chorda.h documents each call.
#ifndef CHORDA_CHORDA_HPP
#define CHORDA_CHORDA_HPP

#include <chorda/chorda.h>

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

// The inner namespace keeps these names apart from the library's own in a static link.
namespace chorda {
inline namespace v1 {

using Index = std::int64_t;
using Vector = std::vector<double>;
using Entry = chorda_entry;
using Progress = chorda_progress;

class Error : public std::runtime_error {
public:
    Error(chorda_code code, const std::string& message) : std::runtime_error(message), code_(code) {}
    chorda_code code() const { return code_; }

private:
    chorda_code code_;
};

/// Compressed sparse columns.
struct Matrix {
    Index rows = 0;
    std::vector<Index> column_starts{0};
    std::vector<Index> row_indices;
    Vector values;
};

struct Cones {
    Index zero = 0;
    Index nonnegative = 0;
    Vector box_lower;
    Vector box_upper;
    std::vector<Index> second_order;
    std::vector<Index> psd;
    std::vector<Index> complex_psd;
    Index exponential = 0;
    Index dual_exponential = 0;
    Vector power;
};

/// min x'Px/2 + c'x + constant  subject to  Ax + s = b,  s in the cones.
struct Problem {
    Matrix a;
    Vector b;
    Vector c;
    Cones cones;
    Matrix p;  ///< may be left empty
    double constant = 0;
};

/// min c'x  subject to  x[0] F_1 + ... + x[m-1] F_m - F_0 positive semidefinite.
struct SdpaProblem {
    Vector c;
    std::vector<Index> block_sizes;
    std::vector<Entry> entries;
};

/// Stored by rows.
struct DenseMatrix {
    Index rows = 0;
    Index columns = 0;
    Vector values;

    double operator()(Index i, Index j) const { return values[static_cast<std::size_t>(i * columns + j)]; }
};

struct Info {
    chorda_status status;
    std::string method;
    double primal_objective;
    double dual_objective;
    double primal_residual;
    double dual_residual;
    double gap;
    double ray_residual;
    Index iterations;
    double seconds;
    double setup_seconds;
    Index setups;
    Index faces = 0;
};

/// Either may be empty. An exception from one stops the solve, and comes out of it.
struct Callbacks {
    std::function<void(const char* line)> log;
    std::function<bool(const Progress&)> should_stop;
};

/// Every call throws an Error where the C call fails. An empty vector stands for a part that is not given.
class Solver {
public:
    Solver() {
        chorda_solver* made = nullptr;
        if (chorda_create(&made) != CHORDA_OK) throw Error(CHORDA_ERROR_MEMORY, "out of memory");
        handle_.reset(made);
    }

    /// For calls of the C API.
    chorda_solver* handle() const { return handle_.get(); }

    void set(const char* name, const std::string& value) { check(chorda_set(handle(), name, value.c_str())); }
    void set(const char* name, double value) { check(chorda_set_number(handle(), name, value)); }

    void load(const Problem& problem) {
        const chorda_problem arrays{view(problem.a),  view(problem.p),     problem.b.data(), problem.c.data(),
                                    problem.constant, view(problem.cones), nullptr,          0};
        require(count(problem.b) == arrays.a.rows, "b needs an entry for each row of A");
        require(count(problem.c) == arrays.a.columns, "c needs an entry for each column of A");
        check(chorda_load(handle(), &arrays));
    }

    void load(const SdpaProblem& problem) {
        const chorda_sdpa_problem arrays = view(problem);
        check(chorda_load_sdpa(handle(), &arrays));
    }

    void load(const SdpaProblem& problem, const Vector& imaginary_parts) {
        require(imaginary_parts.size() == problem.entries.size(), "each entry needs an imaginary part");
        const chorda_sdpa_problem arrays = view(problem);
        check(chorda_load_hermitian(handle(), &arrays, imaginary_parts.data()));
    }

    void load_file(const std::string& path) { check(chorda_load_file(handle(), path.c_str())); }

    /// For new matrices, load the whole problem again; that keeps the set-up too.
    void update(const Vector& b, const Vector& c) {
        check(chorda_update(handle(), nullptr, nullptr, given(b), count(b), given(c), count(c)));
    }

    void warm_start(const Vector& x, const Vector& y = {}, const Vector& s = {}) {
        check(chorda_warm_start(handle(), given(x), count(x), given(y), count(y), given(s), count(s)));
    }
    void warm_start_file(const std::string& path) { check(chorda_warm_start_file(handle(), path.c_str())); }
    void cold_start() { check(chorda_cold_start(handle())); }

    Info solve(const Callbacks& callbacks = {}) {
        Relay relay{callbacks, nullptr};
        check(chorda_on_log(handle(), callbacks.log ? Relay::log : nullptr, &relay));
        check(chorda_on_progress(handle(), callbacks.log || callbacks.should_stop ? Relay::progress : nullptr, &relay));
        const chorda_info* info = nullptr;
        const chorda_code code = chorda_solve(handle(), &info);
        const std::string message = chorda_message(handle());
        chorda_on_log(handle(), nullptr, nullptr);
        chorda_on_progress(handle(), nullptr, nullptr);
        if (relay.failure) std::rethrow_exception(relay.failure);
        if (code != CHORDA_OK) throw Error(code, message);
        return {info->status,
                info->method,
                info->primal_objective,
                info->dual_objective,
                info->primal_residual,
                info->dual_residual,
                info->gap,
                info->ray_residual,
                info->iterations,
                info->seconds,
                info->setup_seconds,
                info->setups,
                info->faces};
    }

    Vector x() { return fetch<double>(chorda_get_vector, CHORDA_X); }
    Vector y() { return fetch<double>(chorda_get_vector, CHORDA_Y); }
    Vector s() { return fetch<double>(chorda_get_vector, CHORDA_S); }
    std::vector<Index> blocks() { return fetch<Index>(chorda_get_blocks); }
    std::vector<Entry> slack_entries(Index block) { return fetch<Entry>(chorda_get_slack_entries, block); }
    std::vector<Entry> dual_entries(Index block) { return fetch<Entry>(chorda_get_dual_entries, block); }

    DenseMatrix dual_matrix(Index block) {
        const double* values = nullptr;
        Index order = 0;
        check(chorda_get_dual_matrix(handle(), block, &values, &order));
        return {order, order, Vector(values, values + order * order)};
    }

    DenseMatrix dual_factor(Index block) {
        const double* values = nullptr;
        Index order = 0;
        Index rank = 0;
        check(chorda_get_dual_factor(handle(), block, &values, &order, &rank));
        return {order, rank, Vector(values, values + order * rank)};
    }

    Vector imaginary_parts(Index block, chorda_block_array array) {
        return fetch<double>(chorda_get_imaginary_parts, block, array);
    }

    void write_solution(const std::string& path, const char* dual_form = nullptr) {
        check(chorda_write_solution(handle(), path.c_str(), dual_form));
    }

private:
    // Carries an exception past the C interface.
    struct Relay {
        const Callbacks& callbacks;
        std::exception_ptr failure;

        static void log(const char* line, void* context) noexcept {
            auto& relay = *static_cast<Relay*>(context);
            try {
                if (!relay.failure) relay.callbacks.log(line);
            } catch (...) {
                relay.failure = std::current_exception();
            }
        }

        static int progress(const Progress* state, void* context) noexcept {
            auto& relay = *static_cast<Relay*>(context);
            try {
                return relay.failure || (relay.callbacks.should_stop && relay.callbacks.should_stop(*state)) ? 1 : 0;
            } catch (...) {
                relay.failure = std::current_exception();
                return 1;
            }
        }
    };

    template <typename Item>
    static Index count(const std::vector<Item>& items) {
        return static_cast<Index>(items.size());
    }

    static const double* given(const Vector& values) { return values.empty() ? nullptr : values.data(); }

    static void require(bool holds, const char* message) {
        if (!holds) throw Error(CHORDA_ERROR_INPUT, message);
    }

    static chorda_matrix view(const Matrix& matrix) {
        require(!matrix.column_starts.empty() && matrix.column_starts.back() == count(matrix.values) &&
                    matrix.row_indices.size() == matrix.values.size(),
                "a matrix needs as many row indices and values as its last column start says");
        return {matrix.rows, count(matrix.column_starts) - 1, matrix.column_starts.data(), matrix.row_indices.data(),
                matrix.values.data()};
    }

    static chorda_sdpa_problem view(const SdpaProblem& problem) {
        return {count(problem.c),           problem.c.data(),       count(problem.block_sizes),
                problem.block_sizes.data(), count(problem.entries), problem.entries.data()};
    }

    static chorda_cones view(const Cones& cones) {
        require(cones.box_lower.size() == cones.box_upper.size(), "the box cone's bounds differ in length");
        return {cones.zero,
                cones.nonnegative,
                count(cones.box_lower),
                cones.box_lower.data(),
                cones.box_upper.data(),
                count(cones.second_order),
                cones.second_order.data(),
                count(cones.psd),
                cones.psd.data(),
                count(cones.complex_psd),
                cones.complex_psd.data(),
                cones.exponential,
                cones.dual_exponential,
                count(cones.power),
                cones.power.data()};
    }

    void check(chorda_code code) const {
        if (code != CHORDA_OK) throw Error(code, chorda_message(handle()));
    }

    template <typename Item, typename Getter, typename... Arguments>
    std::vector<Item> fetch(Getter get, Arguments... arguments) {
        const Item* items = nullptr;
        Index size = 0;
        check(get(handle(), arguments..., &items, &size));
        return std::vector<Item>(items, items + size);
    }

    std::unique_ptr<chorda_solver, void (*)(chorda_solver*)> handle_{nullptr, chorda_destroy};
};

}  // namespace v1
}  // namespace chorda

#endif
