#include "engines/low_rank/slack_variables.hpp"

#include <algorithm>

namespace chorda {
namespace {

// The two coefficients of a bound: the slack variable's, and its room's.
std::pair<double, double> bound_coefficients(const SparseMatrix& a, const SlackVariable& slack) {
    const ConstSpan values = a.values_in(slack.bound_variable);
    return slack.row < slack.room_row ? std::pair(values[0], values[1]) : std::pair(values[1], values[0]);
}

}  // namespace

std::vector<SlackVariable> find_slack_variables(const Problem& problem, const Indices& owner) {
    const SparseMatrix& a = problem.a;
    const Layout& layout = *problem.layout;
    std::vector<bool> is_scalar;
    for (const Cone& cone : layout.cones()) is_scalar.insert(is_scalar.end(), cone.size, cone.is_nonnegative());
    Indices uses(problem.rows(), 0);
    for (const Index i : a.row) ++uses[i];

    const std::vector<bool> is_shared = problem.column_halo().shared(a.columns);
    std::vector<SlackVariable> found;
    for (Index j = 0; j < a.columns; ++j) {
        const auto rows = std::span(a.row).subspan(a.start[j], a.count_in(j));
        if (is_shared[j] || std::ranges::all_of(rows, [&](Index i) { return bool(is_scalar[i]); })) continue;
        for (Index k = a.start[j]; k < a.start[j + 1]; ++k) {
            const Index i = a.row[k];
            if (!is_scalar[i] || a.value[k] == 0 || owner[i] == j || uses[i] != (owner[i] < 0 ? 1 : 2)) continue;
            SlackVariable slack{.row = i, .variable = j, .coefficient = a.value[k], .cost = problem.b[i]};
            if ((slack.bound_variable = owner[i]) >= 0) {
                if (a.count_in(owner[i]) != 2 || is_shared[owner[i]]) continue;
                slack.room_row = a.row[a.start[owner[i]]] + a.row[a.start[owner[i]] + 1] - i;
                if (!is_scalar[slack.room_row] || uses[slack.room_row] != 1) continue;
                const auto [own, room] = bound_coefficients(a, slack);
                slack.bound = -problem.c[owner[i]] / own;
                slack.cost -= problem.b[slack.room_row] * own / room;
            }
            found.push_back(slack);
        }
    }
    return found;
}

void restore_slack_variable(const Problem& problem, const SlackVariable& slack, double value, Point& point) {
    point.y[slack.row] = value;
    if (slack.bound_variable < 0) return;
    const auto [own, room] = bound_coefficients(problem.a, slack);
    point.y[slack.room_row] = (slack.bound - value) * own / room;
    const double reduced_cost = slack.cost - slack.coefficient * point.x[slack.variable];
    point.x[slack.bound_variable] = problem.b[slack.room_row] / room + std::min(reduced_cost, 0.0) / own;
}

}  // namespace chorda
