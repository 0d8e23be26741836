// The calls that hand out parts of the last answer.

#include "c/handle.hpp"

using namespace chorda;

namespace {

static_assert(static_cast<int>(Part::x) == CHORDA_X && static_cast<int>(Part::y) == CHORDA_Y &&
              static_cast<int>(Part::s) == CHORDA_S);

template <typename Item, typename Make>
const Item& kept(std::map<Index, Item>& store, Index key, const Make& make) {
    const auto found = store.find(key);
    return found != store.end() ? found->second : store.emplace(key, make()).first->second;
}

template <typename Item>
void hand_out(const std::vector<Item>& list, const Item** items, int64_t* count) {
    *items = list.data();
    *count = length(list);
}

const auto& entries_of(LentAnswer& lent, Part part, Index block) {
    return kept(part == Part::s ? lent.slack_entries : lent.dual_entries, block,
                [&] { return lent.answer.entries(part, block); });
}

const auto& matrix_of(LentAnswer& lent, Index block) {
    return kept(lent.dual_matrices, block, [&] { return lent.answer.dual_matrix(block); });
}

const auto& factor_of(LentAnswer& lent, Index block) {
    return kept(lent.dual_factors, block, [&] { return lent.answer.dual_factor(block); });
}

const Vector& imaginary_parts_of(LentAnswer& lent, Index block, chorda_block_array array) {
    switch (array) {
        case CHORDA_SLACK_ENTRIES:
            return entries_of(lent, Part::s, block).imaginary;
        case CHORDA_DUAL_ENTRIES:
            return entries_of(lent, Part::y, block).imaginary;
        case CHORDA_DUAL_MATRIX:
            return matrix_of(lent, block).imaginary;
        case CHORDA_DUAL_FACTOR:
            return factor_of(lent, block).imaginary;
    }
    fail("array is not a chorda_block_array");
}

chorda_code get_entries(chorda_solver* solver, Part part, Index block, const chorda_entry** entries, int64_t* count) {
    return guarded(solver, [&] {
        require_outputs(entries, count);
        hand_out(entries_of(last_answer(*solver), part, block).real, entries, count);
    });
}

}  // namespace

chorda_code chorda_get_vector(chorda_solver* solver, chorda_part part, const double** values, int64_t* length) {
    return guarded(solver, [&] {
        require_outputs(values, length);
        if (static_cast<unsigned>(part) > CHORDA_S) fail("part is not one of CHORDA_X, CHORDA_Y and CHORDA_S");
        LentAnswer& lent = last_answer(*solver);
        const auto make = [&] {
            MatArray array = lent.answer.vector(static_cast<Part>(part));
            array.real.insert(array.real.end(), array.imaginary.begin(), array.imaginary.end());
            return std::move(array.real);
        };
        hand_out(kept(lent.vectors, part, make), values, length);
    });
}

chorda_code chorda_get_blocks(chorda_solver* solver, const int64_t** sizes, int64_t* count) {
    return guarded(solver, [&] {
        require_outputs(sizes, count);
        hand_out(last_answer(*solver).sizes, sizes, count);
    });
}

chorda_code chorda_get_slack_entries(chorda_solver* solver, int64_t block, const chorda_entry** entries,
                                     int64_t* count) {
    return get_entries(solver, Part::s, block, entries, count);
}

chorda_code chorda_get_dual_entries(chorda_solver* solver, int64_t block, const chorda_entry** entries,
                                    int64_t* count) {
    return get_entries(solver, Part::y, block, entries, count);
}

chorda_code chorda_get_dual_matrix(chorda_solver* solver, int64_t block, const double** values, int64_t* order) {
    return guarded(solver, [&] {
        require_outputs(values, order);
        const DenseMatrix& matrix = matrix_of(last_answer(*solver), block).real;
        *values = matrix.data();
        *order = matrix.rows;
    });
}

chorda_code chorda_get_dual_factor(chorda_solver* solver, int64_t block, const double** values, int64_t* order,
                                   int64_t* rank) {
    return guarded(solver, [&] {
        require_outputs(values, order, rank);
        const DenseMatrix& factor = factor_of(last_answer(*solver), block).real;
        *values = factor.data();
        *order = factor.columns;
        *rank = factor.rows;
    });
}

chorda_code chorda_get_imaginary_parts(chorda_solver* solver, int64_t block, chorda_block_array array,
                                       const double** values, int64_t* count) {
    return guarded(solver, [&] {
        require_outputs(values, count);
        hand_out(imaginary_parts_of(last_answer(*solver), block, array), values, count);
    });
}

chorda_code chorda_write_solution(chorda_solver* solver, const char* path, const char* dual_form) {
    return guarded(solver, [&] {
        const Answer& answer = last_answer(*solver).answer;
        leave_notes(*solver, answer.write(not_null(path, "path"), dual_form != nullptr ? dual_form : ""));
    });
}
