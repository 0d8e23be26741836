#include "io/fixtures.hpp"
#include "io/mat/matio_library.hpp"
#include "io/readers.hpp"

namespace chorda::testing {
namespace {

MatArray column_of(Vector real, Vector imaginary = {}) {
    const Index rows = length(real);
    return {.rows = rows, .columns = 1, .real = std::move(real), .imaginary = std::move(imaginary)};
}

// min t + u + v + trace X subject to t = 2, w = 2, X(1, 2) = 1, with t free, 2 u v ≥ w² and X PSD.
// The last constraint touches one triangle only.
MatVariables small_sedumi() {
    MatArray at{.rows = 8, .columns = 3, .start = {0, 1, 2, 3}, .row = {0, 3, 6}, .real = {1, 1, 1}};
    return {{"At", std::move(at)},
            {"b", column_of({2, 2, 1})},
            {"c", column_of({1, 1, 1, 0, 1, 0, 0, 1})},
            {"K", {.kind = MatArray::Kind::structure}},
            {"K.f", column_of({1})},
            {"K.r", column_of({3})},
            {"K.s", column_of({2})}};
}

// Through matio, so that the compressed and HDF5 files come from another program than ours.
std::string saved_by_matio(MatVariables variables, mat_ft version, const TemporaryFolder& folder) {
    const Matio matio;
    const auto create = matio.get<decltype(Mat_VarCreate)>("Mat_VarCreate");
    const auto make = [&](const char* name, MatArray& array) {
        std::size_t shape[] = {static_cast<std::size_t>(array.rows), static_cast<std::size_t>(array.columns)};
        if (array.start.empty()) return create(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, shape, array.real.data(), 0);
        std::vector<mat_uint32_t> row(array.row.begin(), array.row.end());
        std::vector<mat_uint32_t> start(array.start.begin(), array.start.end());
        const auto count = static_cast<mat_uint32_t>(row.size());
        mat_sparse_t sparse{count, row.data(),       count, start.data(), static_cast<mat_uint32_t>(start.size()),
                            count, array.real.data()};
        return create(name, MAT_C_SPARSE, MAT_T_DOUBLE, 2, shape, &sparse, 0);
    };
    variables["K.q"] = MatArray();
    matvar_t* fields[] = {make("f", variables["K.f"]), make("q", variables["K.q"]), make("r", variables["K.r"]),
                          make("s", variables["K.s"]), nullptr};
    std::size_t single[] = {1, 1};
    mat_t* file =
        matio.get<decltype(Mat_CreateVer)>("Mat_CreateVer")(folder.path("saved.mat").c_str(), nullptr, version);
    REQUIRE(file != nullptr);
    for (matvar_t* variable : {make("At", variables["At"]), make("b", variables["b"]), make("c", variables["c"]),
                               create("K", MAT_C_STRUCT, MAT_T_STRUCT, 2, single, fields, 0)}) {
        REQUIRE(matio.get<decltype(Mat_VarWrite)>("Mat_VarWrite")(file, variable, MAT_COMPRESSION_ZLIB) == 0);
        matio.get<decltype(Mat_VarFree)>("Mat_VarFree")(variable);
    }
    matio.get<decltype(Mat_Close)>("Mat_Close")(file);
    return file_content(folder.path("saved.mat"));
}

// A 1 x 1 matrix of class double, stored as one byte, as a big-endian MATLAB would.
std::string big_endian_scalar(char name, char value) {
    const char bytes[] = {0, 0, 0, 14, 0, 0, 0, 48, 0, 0, 0, 6, 0, 0, 0, 8, 0,    0, 0, 6, 0, 0, 0, 0, 0,     0, 0, 5,
                          0, 0, 0, 8,  0, 0, 0, 1,  0, 0, 0, 1, 0, 1, 0, 1, name, 0, 0, 0, 0, 1, 0, 2, value, 0, 0, 0};
    return {bytes, sizeof(bytes)};
}

TEST_CASE("a SeDuMi problem has the optimum that was derived for it") {
    const ProblemFile file = read_sedumi(small_sedumi(), "file");
    const std::string root = "1.4142135623730951";
    require_optimal(
        file,
        replaced(R"({"x": [2, R, R, 2, 1, 1, 1, 1], "y": [1, R, 2], "s": [0, 1, 1, -R, 1, -1, -1, 1]})", "R", root),
        4 + 2 * sqrt2);

    MatVariables transposed = small_sedumi();
    transposed.erase("At");
    transposed["A"] = {.rows = 3, .columns = 8, .real = Vector(24)};
    transposed["A"].real[0] = transposed["A"].real[10] = transposed["A"].real[20] = 1;
    CHECK(same_problem(read_sedumi(transposed, "file").problem, file.problem));
}

TEST_CASE("the columns of a square matrix are the constraints, under either name") {
    const MatArray matrix{.rows = 2, .columns = 2, .real = {1, 0, 1, 1}};
    for (const char* name : {"A", "At"}) {
        const ProblemFile file =
            read_sedumi({{name, matrix}, {"b", column_of({1, 4})}, {"c", column_of({1, 1})}}, "file");
        require_optimal(file, R"({"x": [1, 3], "y": [0, 1]})", 4);
        CHECK(mentions(file.warnings, "square") == (name == std::string("A")));
    }
}

TEST_CASE("a sparse logical matrix from Octave is read as sparse") {
    // A = 1, under the class of dense bytes: flags, shape, name, rows, starts and values.
    std::string matrix;
    for (const std::uint32_t word :
         {14, 80, 6, 8, 0x209, 1, 5, 8, 1, 1, 0x10001, 'A' << 24, 0x40005, 0, 5, 8, 0, 1, 9, 8, 0x3ff00000, 0}) {
        for (const int shift : {24, 16, 8, 0}) matrix += static_cast<char>(word >> shift);
    }
    std::string header = "MATLAB 5.0 MAT-file, written by Octave";
    header.resize(124, ' ');
    header += std::string("\1\0MI", 4);
    require_optimal(parse(header + matrix + big_endian_scalar('b', 6) + big_endian_scalar('c', 5)),
                    R"({"x": [6], "y": [5]})", 30);
}

TEST_CASE("MAT files are read in versions 7 and 7.3, and in either byte order") {
    const TemporaryFolder folder;
    for (const mat_ft version : {MAT_FT_MAT5, MAT_FT_MAT73}) {
        const std::string bytes = saved_by_matio(small_sedumi(), version, folder);
        CHECK(same_problem(parse(bytes).problem, read_sedumi(small_sedumi(), "file").problem));
        CHECK_THROWS_WITH(parse(bytes.substr(0, bytes.size() - 20)), containing("truncated") || containing("damaged"));
    }
    const std::string header = "MATLAB 5.0" + std::string(114, ' ') + std::string("\1\0MI", 4);
    const ProblemFile file =
        parse(header + big_endian_scalar('A', 2) + big_endian_scalar('b', 6) + big_endian_scalar('c', 5));
    require_optimal(file, R"({"x": [3], "y": [2.5]})", 15);

    std::string boastful = big_endian_scalar('A', 2);
    boastful[32] = 100;
    CHECK_THROWS_WITH(parse(header + boastful), containing("promises"));
}

TEST_CASE("complex SeDuMi data follow xcomplex, ycomplex and scomplex") {
    // min t subject to z = 3 + 4i and t ≥ |z|.
    MatVariables cone = {{"A", {.rows = 1, .columns = 2, .real = {0, 1}}},
                         {"b", column_of({3}, {4})},
                         {"c", column_of({1, 0})},
                         {"K", {.kind = MatArray::Kind::structure}},
                         {"K.q", column_of({2})},
                         {"K.xcomplex", column_of({2})},
                         {"K.ycomplex", column_of({1})}};
    require_optimal(read_sedumi(cone, "file"),
                    R"({"x": [5, 3], "x_imaginary": [0, 4], "y": [0.6], "y_imaginary": [0.8]})", 5);

    // Now i z = 3 + 4i.
    cone["A"] = {.rows = 1, .columns = 2, .real = {0, 0}, .imaginary = {0, 1}};
    require_optimal(read_sedumi(cone, "file"),
                    R"({"x": [5, 4], "x_imaginary": [0, -3], "y": [0.6], "y_imaginary": [0.8]})", 5);

    const MatVariables block = {{"At", column_of({1, 0, 0, 1})},
                                {"b", column_of({1})},
                                {"c", column_of({5, 2, 2, 7}, {0, 3, -3, 0})},
                                {"K", {.kind = MatArray::Kind::structure}},
                                {"K.s", column_of({2})},
                                {"K.scomplex", column_of({1})}};
    const Problem problem = read_sedumi(block, "file").problem;
    CHECK(problem.layout->cones() == std::vector{Cone::complex_psd(2)});
    CHECK(largest_difference(problem.b, {5, 2 * sqrt2, 3 * sqrt2, 7}) < 1e-14);
}

TEST_CASE("a bad SeDuMi problem is refused with the variable and the cause") {
    const auto with = [](const std::string& name, const MatArray& array) {
        MatVariables variables = small_sedumi();
        variables[name] = array;
        return read_sedumi(variables, "file");
    };
    CHECK_THROWS_WITH(with("K.s", column_of({3})), containing("K describes 13 variables, but At is 8 x 3"));
    CHECK_THROWS_WITH(with("K.s", column_of({-2})), containing("K.s(1) is -2"));
    CHECK_THROWS_WITH(with("K.e", column_of({1})), containing("K.e is not one of the cones"));
    CHECK_THROWS_WITH(with("K.scomplex", column_of({2})), containing("K.scomplex(1) is 2"));
    CHECK_THROWS_WITH(with("b", column_of({1, 2})), containing("b has 2 entries"));
    CHECK_THROWS_WITH(with("b", column_of({1, not_a_number, 2})), containing("b(2, 1) is nan"));
    CHECK_THROWS_WITH(with("c", {.kind = MatArray::Kind::other}), containing("c is not a numeric array"));
    CHECK_THROWS_WITH(read_sedumi({{"P", column_of({1})}}, "file"),
                      containing("not a SeDuMi problem") && containing("'P'"));
}

TEST_CASE("every public problem loads, or is refused, as its table says") {
    for (const std::string folder : {"writers", "degenerate", "sedumi", "cblib", "netlib", "maros-meszaros"}) {
        const auto table = shared_data(folder + "/values.tsv");
        if (!table) return;
        std::istringstream lines(file_content(*table));
        std::string name;
        std::string status;
        std::string rest;
        for (std::getline(lines, rest); lines >> name >> status && std::getline(lines, rest);) {
            const std::string path = replaced(*table, "values.tsv", name);
            INFO(path);
            if (status == "refused") {
                CHECK_THROWS_WITH(read_problem(path),
                                  containing("indices start at 1") || containing("not a SeDuMi problem"));
            } else {
                CHECK_NOTHROW(validate(read_problem(path).problem));
            }
        }
    }
}

}  // namespace
}  // namespace chorda::testing
