#include "base/error.hpp"
#include "io/fixtures.hpp"

namespace chorda::testing {
namespace {

std::string widened(const std::string& text, std::size_t width, bool big_endian) {
    std::string bytes(width * text.size(), '\0');
    for (std::size_t k = 0; k < text.size(); ++k) bytes[width * k + (big_endian ? width - 1 : 0)] = text[k];
    return bytes;
}

std::string gzipped(const std::string& bytes, int repeats = 1) {
    const TemporaryFolder folder;
    OutputFile output(folder.path("file.gz"));
    output.write(bytes);
    output.commit();
    const std::string member = file_content(output.path());
    std::string members;
    for (int k = 0; k < repeats; ++k) members += member;
    return members;
}

TEST_CASE("an SDPA file has the optimum that was derived for it") {
    require_optimal(parse(small_sdpa),
                    "2 0.5 2\n1 1 1 1 2\n1 1 1 2 -1\n1 1 2 2 0.5\n1 2 2 2 1.5\n"
                    "2 1 1 1 1\n2 1 2 1 2\n2 1 2 2 4\n2 2 1 1 1\n",
                    6);
}

TEST_CASE("SDPA is read as other programs write it") {
    const std::string entries = small_sdpa.substr(small_sdpa.find("0 1 1 2"));
    const std::string matrices =
        "{{{0,1},{1,0}},{2,-1.5}}\n{{{1,0},{0,0}},{0,0}}\n{{{0,0},{0,1}},{0,0}}\n{{{0,0},{0,0}},{1,0}}";
    const std::vector<std::string> spellings = {
        "\"title\n* more\n\n3 = mDIM\n2 =nBLOCK\n(2, -2) = bLOCKsTRUCT\n{1, 4, 1}\n" + entries,
        "a title without a mark\n3 variables\n2\n2S 2L\n1\n4\n1\n" + entries,
        replaced(small_sdpa, " ", ","),
        replaced(small_sdpa, "\n", " * remark\n\n"),
        replaced(small_sdpa, "-1.5", "-.15D+1"),
        replaced(small_sdpa, "0 1 1 2 1", "0.0 1 2 1 +1e0"),
        small_sdpa + "0 1 2 1 1\n1 1 1 2 0\n",
        "3\n2\n2 -2\n{1,4,1}\n" + matrices,
        "3\n2\n2 -2\n1 4 1\n0 1\n1 0\n2 -1.5\n1 0\n-0 0\n0 0\n0 0\n0 1\n0 0\n0 0\n0 0\n1 0\n",
    };
    for (const std::string& text : spellings) {
        INFO(text);
        CHECK(same_problem(parse(text).problem, parse(small_sdpa).problem));
    }
    CHECK(mentions(parse(small_sdpa + "*INTEGER\n*1\n").warnings, "integer"));
}

TEST_CASE("a dense block of order five is not taken for sparse entries") {
    const std::string rows = "0 1 1 1 1\n1 1 1 1 1\n1 1 1 1 1\n1 1 1 1 1\n1 1 1 1 1\n";
    const std::string identity = "1 0 0 0 0\n0 1 0 0 0\n0 0 1 0 0\n0 0 0 1 0\n0 0 0 0 1\n";
    const Problem problem = parse("1\n1\n5\n1\n" + rows + identity).problem;
    CHECK(problem.rows() == 15);
    CHECK(problem.a.nonzeros() == 5);
}

TEST_CASE("every text format is read as people save it") {
    for (const std::string& text : {small_sdpa, small_cbf, small_mps}) {
        const std::string mark = text == small_cbf ? "#" : "*";
        const std::vector<std::string> saved = {
            replaced(text, "\n", "\r\n"),
            replaced(text, "\n", "\r"),
            text.substr(0, text.size() - 1),
            text + "\x1a",
            "\xef\xbb\xbf" + text,
            std::string(mark).append(" caf\xc3\xa9\n").append(text),
            std::string(mark).append(" caf\xe9\n").append(text),
            replaced(text, " ", "\xc2\xa0"),
            replaced(text, " -", " \xe2\x88\x92"),
            replaced(text, " ", "\t"),
            "\xff\xfe" + widened(text, 2, false),
            "\xfe\xff" + widened(text, 2, true),
            widened(text, 2, false),
            std::string("\xff\xfe\0\0", 4) + widened(text, 4, false),
            gzipped(text),
            gzipped(text.substr(0, 9)) + gzipped(text.substr(9)),
        };
        for (std::size_t k = 0; k < saved.size(); ++k) {
            INFO("variant " << k << " of " << text);
            CHECK(same_problem(parse(saved[k]).problem, parse(text).problem));
        }
    }
}

TEST_CASE("a repeated position is an error that names both lines, unless a rule is chosen") {
    const std::string repeated = small_sdpa + "1 1 1 1 3\n";
    CHECK_THROWS_WITH(parse(repeated), containing("line 8") && containing("line 11") && containing("--duplicates"));
    CHECK_THROWS_WITH(parse(small_sdpa + "1 1 1 1 1\n"), containing("duplicate"));
    CHECK(parse(repeated, Duplicates::sum).problem.a.value[0] == -4);
    CHECK(parse(repeated, Duplicates::last).problem.a.value[0] == -3);

    const std::string mirrored = small_sdpa + "0 1 2 1 3\n";
    CHECK_THROWS_WITH(parse(mirrored), containing("line 5") && containing("line 11") && containing("mirror"));
    CHECK(parse(mirrored, Duplicates::last).problem.b[1] == -3 * sqrt2);
    CHECK(parse(small_sdpa + "0 1 2 1 1\n", Duplicates::sum).problem.b[1] == -sqrt2);
}

TEST_CASE("bad SDPA is refused with the line and the cause") {
    const std::pair<std::string, std::string> cases[] = {
        {small_sdpa + "4 1 1 1 1\n", "file:11: the matrix number is '4'"},
        {small_sdpa + "1 3 1 1 1\n", "file:11: the block number is '3'"},
        {small_sdpa + "1 1 0 1 1\n", "indices start at 1"},
        {small_sdpa + "1 1 1.5 1 1\n", "not a whole number"},
        {small_sdpa + "1 2 1 2 1\n", "file:11: block 2 is diagonal"},
        {small_sdpa + "1 1 1 2\n", "file:11: the line ends where the value"},
        {small_sdpa + "1 1 1 2 1,5\n", "decimal mark"},
        {small_sdpa + "1 1 1 2 nan\n", "not a finite number"},
        {small_sdpa + "1 1 1 2 1e999\n", "not a finite number"},
        {small_sdpa + std::string(4, '\0'), "file:11: a zero byte"},
        {replaced(small_sdpa, "1 4 1\n", "1 4\n"), "cost vector, which starts on line 4"},
        {replaced(small_sdpa, "2 -2", "2 -2 3"), "file:3: there are more block sizes"},
        {"1\n1\n2\n1\n{{1,2},{2,1}}\n{{1,0},{0\n", "file:6: the file ends where an entry of a dense matrix"},
        {"2000000000\n1\n2\n1\n", "promises 2000000000 variables"},
        {"", "empty"},
        {"hello\nworld\n", "unknown format"},
        {"PK\x03\x04 and so on", "zip"},
    };
    for (const auto& [text, cause] : cases) CHECK_THROWS_WITH(parse(text), containing(cause));
    CHECK_THROWS_WITH(read_problem("/no/such/file"), containing("/no/such/file: cannot read"));
    CHECK_THROWS_WITH(read_problem("/"), containing("directory"));
}

TEST_CASE("a PSD block costs its nonzeros, and what cannot fit is refused with the figure") {
    CHECK(parse("1\n1\n300000\n1\n1 1 1 300000 1\n").problem.rows() == 300001);
    std::string huge = "1\n1000\n";
    for (int k = 0; k < 1000; ++k) huge += "2000000000 ";
    CHECK_THROWS_AS(parse(huge + "\n1\n"), MemoryError);
    CHECK(parse("0\n2\n0 1\n\n0 2 1 1 -1\n").problem.rows() == 1);
}

TEST_CASE("damaged gzip data and a gzip bomb are refused") {
    const std::string packed = gzipped(small_sdpa);
    CHECK_THROWS_WITH(parse(packed.substr(0, packed.size() - 5)), containing("truncated"));
    std::string corrupt = packed;
    corrupt[corrupt.size() - 6] ^= 1;
    CHECK_THROWS_WITH(parse(corrupt), containing("corrupt"));
    CHECK_THROWS_WITH(parse(gzipped(std::string(1 << 22, ' '), 2500)), containing("GiB") || containing("MiB"));
}

}  // namespace
}  // namespace chorda::testing
