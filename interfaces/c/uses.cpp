// The calls that make something more of a problem or its answer.

#include "c/handle.hpp"

using namespace chorda;

namespace {

/// A result, with the structure that shows it to the caller.
template <typename Result, typename Shown>
struct Kept {
    Result result;
    Shown shown{};
    std::vector<chorda_constraint> constraints;
    std::vector<const char*> names;
    Vector values;
};

template <typename Shown, typename Result>
Kept<Result, Shown>& keep(chorda_solver& solver, Use use, Result result) {
    auto made = std::make_shared<Kept<Result, Shown>>(Kept<Result, Shown>{std::move(result)});
    solver.results[use] = made;
    return *made;
}

AnswerDerivative& derivative_of(chorda_solver& solver) {
    LentAnswer& lent = last_answer(solver);
    if (!lent.derivative) lent.derivative.emplace(lent.answer, false);
    leave_notes(solver, {lent.derivative->warning()});
    return *lent.derivative;
}

ConstSpan span_or_empty(const double* values, Index size) {
    return values != nullptr ? ConstSpan(values, size) : ConstSpan();
}

chorda_matrix shown_matrix(const SparseMatrix& matrix) {
    return {matrix.rows, matrix.columns, matrix.start.data(), matrix.row.data(), matrix.value.data()};
}

}  // namespace

chorda_code chorda_prove(chorda_solver* solver, const char* solution_path, double trace_bound, double variable_bound,
                         const chorda_proof** proof) {
    return guarded(solver, [&] {
        require_outputs(proof);
        Point point = solution_path != nullptr ? solver->session.point_from_file(solution_path)
                                               : last_answer(*solver).answer.point();
        auto& made = keep<chorda_proof>(
            *solver, Use::proof,
            solver->session.prove(std::move(point), {trace_bound, variable_bound}, callbacks_of(*solver)));
        made.shown = {made.result.lower_bound, made.result.upper_bound, made.result.infeasible_side(),
                      made.result.note.c_str()};
        *proof = &made.shown;
    });
}

chorda_code chorda_explain(chorda_solver* solver, const chorda_conflict** conflict) {
    return guarded(solver, [&] {
        require_outputs(conflict);
        auto& made = keep<chorda_conflict>(*solver, Use::conflict, solver->session.explain({}, callbacks_of(*solver)));
        const Conflict& found = made.result;
        for (const auto* list : {&found.constraints, &found.cure}) {
            for (const NamedConstraint& one : *list)
                made.constraints.push_back({one.name.c_str(), one.index, one.change});
        }
        made.shown = {static_cast<chorda_status>(found.status),
                      found.is_irreducible ? 1 : 0,
                      length(found.constraints),
                      made.constraints.data(),
                      length(found.cure),
                      made.constraints.data() + found.constraints.size(),
                      found.total_change};
        *conflict = &made.shown;
    });
}

chorda_code chorda_get_factor(chorda_solver* solver, chorda_part part, int64_t block, double threshold,
                              const double** values, const double** imaginary, int64_t* order, int64_t* rank) {
    return guarded(solver, [&] {
        require_outputs(values, order, rank);
        if (part != CHORDA_Y && part != CHORDA_S) fail("part is neither CHORDA_Y nor CHORDA_S");
        const Answer& answer = last_answer(*solver).answer;
        const auto& factor =
            keep<int>(*solver, Use::factor, answer.low_rank_factor(static_cast<Part>(part), block, threshold)).result;
        *values = factor.real.data();
        if (imaginary != nullptr) *imaginary = factor.imaginary.empty() ? nullptr : factor.imaginary.data();
        *order = factor.real.columns;
        *rank = factor.real.rows;
    });
}

chorda_code chorda_round(chorda_solver* solver, const chorda_rounding** rounding) {
    return guarded(solver, [&] {
        require_outputs(rounding);
        auto& made = keep<chorda_rounding>(
            *solver, Use::rounding, solver->session.round(last_answer(*solver).answer.point(), callbacks_of(*solver)));
        made.shown = {length(made.result.signs), made.result.signs.data(), made.result.objective, made.result.bound};
        *rounding = &made.shown;
    });
}

chorda_code chorda_differentiate(chorda_solver* solver, const chorda_matrix* da, const chorda_matrix* dp,
                                 const double* db, const double* dc, double* dx, double* dy, double* ds) {
    return guarded(solver, [&] {
        AnswerDerivative& derivative = derivative_of(*solver);
        const Point& at = derivative.point();
        const Point step = derivative.forward(da, dp, span_or_empty(db, length(at.y)), span_or_empty(dc, length(at.x)));
        if (dx != nullptr) std::ranges::copy(step.x, dx);
        if (dy != nullptr) std::ranges::copy(step.y, dy);
        if (ds != nullptr) std::ranges::copy(step.s, ds);
    });
}

chorda_code chorda_differentiate_adjoint(chorda_solver* solver, const double* dx, const double* dy, const double* ds,
                                         const chorda_problem** gradient) {
    return guarded(solver, [&] {
        require_outputs(gradient);
        AnswerDerivative& derivative = derivative_of(*solver);
        const Point& at = derivative.point();
        auto& made =
            keep<chorda_problem>(*solver, Use::gradient,
                                 derivative.adjoint({span_or_empty(dx, length(at.x)), span_or_empty(dy, length(at.y)),
                                                     span_or_empty(ds, length(at.s))}));
        made.shown = {shown_matrix(made.result.a), shown_matrix(made.result.p), made.result.b.data(),
                      made.result.c.data()};
        *gradient = &made.shown;
    });
}

chorda_code chorda_minimize_polynomial(chorda_solver* solver, const char* text, int64_t order,
                                       const chorda_minimum** minimum) {
    return guarded(solver, [&] {
        require_outputs(minimum);
        const NamedPolynomialProblem named = parse_polynomial_problem(not_null(text, "text"), "the text");
        auto& made = keep<chorda_minimum>(
            *solver, Use::minimum,
            std::pair(solver->session.minimize(named, order, callbacks_of(*solver)), named.variables));
        const PolynomialMinimum& found = made.result.first;
        for (const std::string& name : made.result.second) made.names.push_back(name.c_str());
        for (const Vector& point : found.minimizers) made.values.insert(made.values.end(), point.begin(), point.end());
        made.shown = {static_cast<chorda_status>(found.status),
                      found.bound,
                      found.order,
                      length(made.names),
                      made.names.data(),
                      length(found.minimizers),
                      made.values.data(),
                      found.certificate.c_str()};
        *minimum = &made.shown;
    });
}
