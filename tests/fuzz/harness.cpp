#include "harness.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "base/error.hpp"
#include "io/samples/samples.hpp"
#include "io/solution/solution_file.hpp"
#include "io/text/text_encoding.hpp"
#include "linalg/vector_ops.hpp"

// A few bytes can describe a sound problem that fills any memory. On a machine that seems small, the readers refuse it
// and the fuzzer stays quick; whatever then passes libFuzzer's memory limit was allocated unchecked.
extern "C" long __real_sysconf(int name);
extern "C" long __wrap_sysconf(int name) {
    constexpr long memory = 64L << 20;
    return name == _SC_PHYS_PAGES ? memory / __real_sysconf(_SC_PAGESIZE) : __real_sysconf(name);
}

namespace chorda::fuzzing {
namespace {

constexpr const char* input_name = "input";

void require(bool holds, std::string_view promise) {
    if (holds) return;
    fmt::print(stderr, "broken promise: {}\n", promise);
    std::abort();
}

template <typename Work>
void allow_refusal(const Work& work) {
    try {
        work();
    } catch (const MemoryError&) {
        return;  // its callers add the file's name
    } catch (const Error& error) {
        require(std::string_view(error.what()).starts_with(input_name), "an error names the file");
    }
}

void require_shape(const SparseMatrix& matrix, Index rows, Index columns) {
    require(matrix.rows == rows && matrix.columns == columns, "a matrix has the problem's shape");
    matrix.for_each([&](Index i, Index, double) { require(i >= 0 && i < rows, "an entry lies in its matrix"); });
}

void require_sound_links(const std::vector<Link>& links, Index size, const Problem& problem) {
    for (const Link& link : links) {
        const Index rows = link.part == Part::x ? problem.variables() : problem.layout->cone(link.cone).size;
        require(link.entry + link.count <= size && link.row + link.count <= rows, "a link lies in both its vectors");
    }
}

}  // namespace

void try_problem(std::string_view bytes, Recognizer recognizes, Reader read) {
    allow_refusal([&] {
        const std::string text = decode_text(std::string(bytes), input_name);
        if (!recognizes(text)) return;
        const ProblemFile file = read(text, input_name, {static_cast<Duplicates>(bytes.size() % 3)});
        const Problem& problem = file.problem;
        require(problem.rows() == problem.layout->rows(), "the cones cover the rows");
        require_shape(problem.a, problem.rows(), problem.variables());
        require_shape(problem.p, problem.variables(), problem.variables());
        for (const StatedVector& vector : file.map.vectors) require_sound_links(vector.links, vector.size, problem);
    });
}

void try_solution(std::string_view bytes, const ProblemFile& file) {
    if (is_mat_file(bytes)) return;  // binary, and parsed by matio
    allow_refusal([&] {
        const Point point = parse_solution(std::string(bytes), input_name, file);
        const auto fits = [](const Vector& part, Index size) { return part.empty() || length(part) == size; };
        const Index rows = point.layout->rows();
        require(fits(point.x, file.problem.variables()) && fits(point.y, rows) && fits(point.s, rows),
                "each part is whole or absent");
        require(std::ranges::count(match_rows(*file.problem.layout, *point.layout), -1) == 0,
                "the point's layout holds the problem's");
    });
}

void try_samples(std::string_view bytes) {
    const ColumnRoles uses[] = {{"", true}, {"", false}, {"2", true}, {"y", true, 2}, {"", false, 2, {"a", "b"}}};
    for (const ColumnRoles& roles : uses) {
        allow_refusal([&] {
            const Samples samples = parse_samples({decode_text(std::string(bytes), input_name)}, input_name, roles);
            require(samples.count() > 0, "there is a sample");
            require_shape(samples.features, samples.features.rows, length(samples.features.start) - 1);
            require(all_finite(samples.features.value) && all_finite(samples.labels), "the numbers are finite");
            require(length(samples.labels) == samples.count() || (samples.labels.empty() && roles.features >= 0),
                    "every sample has a label, unless they are to be predicted");
            for (const double label : samples.labels) require(!samples.label_text(label).empty(), "a label has a name");
        });
    }
}

}  // namespace chorda::fuzzing
