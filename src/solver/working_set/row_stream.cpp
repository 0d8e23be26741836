#include "solver/working_set/row_stream.hpp"

#include <bit>

#include "base/error.hpp"
#include "linalg/vector_ops.hpp"
#include "solver/method_table.hpp"

namespace chorda {
namespace {

void validate_chunk(const RowChunk& chunk, Index variables, Index first) {
    const Index rows = length(chunk.b);
    const bool fits = chunk.starts.empty()
                          ? length(chunk.values) == rows * variables
                          : length(chunk.starts) == rows + 1 && chunk.starts[0] == 0 &&
                                std::ranges::is_sorted(chunk.starts) && chunk.starts.back() == length(chunk.values) &&
                                chunk.columns.size() == chunk.values.size() &&
                                std::ranges::all_of(chunk.columns, [&](Index j) { return j >= 0 && j < variables; });
    if (!fits)
        fail("the chunk from row {} has {} right sides, so its matrix must be {} by {}", first, rows, rows, variables);
}

// Calls visit(column, value).
template <typename Visit>
void for_each_in_row(const RowChunk& chunk, Index variables, Index i, const Visit& visit) {
    for (Index j = 0; chunk.starts.empty() && j < variables; ++j) visit(j, chunk.values[i * variables + j]);
    if (chunk.starts.empty()) return;
    for (Index k = chunk.starts[i]; k < chunk.starts[i + 1]; ++k) visit(chunk.columns[k], chunk.values[k]);
}

std::uint64_t bit_sum(const RowChunk& chunk) {
    std::uint64_t sum = chunk.b.size();
    for (const ConstSpan values : {chunk.values, chunk.b}) {
        for (const double value : values) sum += std::bit_cast<std::uint64_t>(value);
    }
    return sum;
}

Settings for_working_set(Settings settings) {
    settings.method = "working-set";
    return settings;
}

}  // namespace

RowStream::RowStream(const Problem& problem, const Settings& settings, Callbacks callbacks)
    : settings_(for_working_set(settings)),
      callbacks_(std::move(callbacks)),
      clock_(settings_, callbacks_),
      set_(problem, settings_, promised_tolerance(settings_)) {
    validate(problem);
    const Problem whole = with_layout(problem, with_whole_blocks(problem.layout));
    const Layout& layout = *whole.layout;
    first_streamed_ = whole.rows();
    std::vector<WorkingSet::Member> members(layout.count());
    whole.a.for_each([&](Index i, Index j, double value) {
        const Index k = layout.cone_of(i);
        members[k].entries.push_back({i - layout.first_row(k), j, value});
    });
    for (Index k = 0; k < layout.count(); ++k) {
        members[k].cone = layout.cone(k);
        members[k].b.assign(layout.part(whole.b, k).begin(), layout.part(whole.b, k).end());
        if (layout.cone(k).size > 0) set_.keep(layout.first_row(k), std::move(members[k]));
    }
    set_.solve(callbacks_);
    check_set();
}

void RowStream::check_set() {
    if (!set_.has_point()) status_ = set_.status();
}

bool RowStream::scan(const RowChunk& chunk) {
    const Vector& x = set_.x();
    const Index variables = length(x);
    const Index first = first_streamed_ + next_row_;
    for (Index i = 0; i < length(chunk.b); ++i) {
        const double side = set_.is_ray() && chunk.b[i] < infinity ? 0 : chunk.b[i];
        double excess = -side;
        for_each_in_row(chunk, variables, i, [&](Index j, double value) { excess += value * x[j]; });
        if (chunk.b[i] == infinity || (excess <= 0 && std::isfinite(excess + chunk.b[i]))) continue;
        if (!std::isfinite(excess + chunk.b[i])) fail("row {} holds a number that is not finite", next_row_ + i);
        double squares = 0;
        for_each_in_row(chunk, variables, i, [&](Index, double value) { squares += square(value); });
        if (set_.counts(excess, std::abs(side))) set_.offer(first + i, excess / (std::sqrt(squares) + tiny));
    }
    const auto fetch = [&](Index number) {
        WorkingSet::Member member{Cone::nonnegative(1), {}, {chunk.b[number - first]}};
        for_each_in_row(chunk, variables, number - first, [&](Index j, double value) {
            if (value != 0) member.entries.push_back({0, j, value});
        });
        return member;
    };
    return set_.take_offers(fetch, callbacks_);
}

void RowStream::take(const RowChunk& chunk) {
    if (is_done()) return;
    validate_chunk(chunk, length(set_.x()), next_row_);
    if (!total_) fingerprints_.push_back(bit_sum(chunk));
    if (total_ && (next_chunk_ == length(fingerprints_) || fingerprints_[next_chunk_] != bit_sum(chunk)))
        fail("the chunk from row {} differs from that of the first pass; every pass must give the same chunks",
             next_row_);
    ++next_chunk_;
    constexpr int most_rounds = 20;  // on one chunk; the next pass comes back to it
    int rounds = 0;
    for (; !is_done() && rounds < most_rounds && scan(chunk); ++rounds) check_set();
    clean_rows_ = rounds == most_rounds ? 0 : (rounds > 0 ? 0 : clean_rows_) + length(chunk.b);
    next_row_ += length(chunk.b);
    if (is_done()) return;
    if (total_ && clean_rows_ >= *total_) status_ = set_.status();
    if (!is_done() && clock_.seconds() > settings_.time_limit) status_ = Status::time_limit;
}

void RowStream::end_pass() {
    clock_.log(fmt::format("pass {}: {} rows, {} constraints in the working set, objective {:.10g}", passes_, next_row_,
                           set_.members().size(), set_.measures().primal_objective));
    if (is_done()) return;
    if (total_ && next_row_ != *total_)
        fail("pass {} gave {} rows, but the first gave {}", passes_, next_row_, *total_);
    total_ = next_row_;
    if (clean_rows_ >= *total_) status_ = set_.status();
    if (!is_done() && passes_ >= settings_.max_iterations) status_ = Status::iteration_limit;
    if (is_done()) return;
    ++passes_;
    next_row_ = next_chunk_ = 0;
    constexpr Index passes_between_widenings = 2;
    if (passes_ % passes_between_widenings == 0) set_.widen();
}

}  // namespace chorda
