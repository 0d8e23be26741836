// [x, y, info, warnings, failure] = chorda_mex(model, start, settings, fid, errors), for chorda.m alone.
// A failure is returned as text, since raising it here could skip the destructors.

#include <mex.h>
#ifdef HAVE_OCTAVE
#include <quit.h>
#endif

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "common/session.hpp"
#include "io/readers.hpp"

namespace chorda {
namespace {

bool is_structure(const mxArray* array) { return mxIsStruct(array) && mxGetNumberOfElements(array) == 1; }

MatArray copy_array(const mxArray* array) {
    if (is_structure(array)) return {.kind = MatArray::Kind::structure};
    if (!mxIsDouble(array)) return {.kind = MatArray::Kind::other};
    MatArray copy{.rows = static_cast<Index>(mxGetM(array)), .columns = static_cast<Index>(mxGetN(array))};
    Index count = copy.count();
    if (count == 0) return copy;
    if (mxIsSparse(array)) {
        copy.start.assign(mxGetJc(array), mxGetJc(array) + copy.columns + 1);
        count = copy.start.back();
        copy.row.assign(mxGetIr(array), mxGetIr(array) + count);
    }
    copy.real.assign(mxGetPr(array), mxGetPr(array) + count);
    if (mxIsComplex(array)) copy.imaginary.assign(mxGetPi(array), mxGetPi(array) + count);
    return copy;
}

template <typename Visit>
void for_each_field(const mxArray* structure, const Visit& visit) {
    for (int k = 0; k < mxGetNumberOfFields(structure); ++k) {
        const mxArray* field = mxGetFieldByNumber(structure, 0, k);
        if (field != nullptr) visit(mxGetFieldNameByNumber(structure, k), field);
    }
}

void copy_fields(const mxArray* structure, const std::string& prefix, MatVariables& variables) {
    for_each_field(structure, [&](const char* name, const mxArray* field) {
        variables[prefix + name] = copy_array(field);
        if (is_structure(field)) copy_fields(field, prefix + name + '.', variables);
    });
}

SettingValue setting_value(const char* name, const mxArray* value) {
    if (mxIsChar(value)) return std::unique_ptr<char, void (*)(void*)>(mxArrayToString(value), mxFree).get();
    if (mxIsDouble(value) && mxGetNumberOfElements(value) == 1) return mxGetScalar(value);
    fail("the setting {} takes one number or a name", name);
}

mxArray* to_column(const MatArray& column) {
    mxArray* array = mxCreateDoubleMatrix(column.rows, 1, column.imaginary.empty() ? mxREAL : mxCOMPLEX);
    std::ranges::copy(column.real, mxGetPr(array));
    if (!column.imaginary.empty()) std::ranges::copy(column.imaginary, mxGetPi(array));
    return array;
}

mxArray* to_structure(const Answer& answer, bool with_errors) {
    const chorda_info info = answer.info();
    mxArray* structure = mxCreateStructMatrix(1, 1, 0, nullptr);
    const auto add = [&](const char* name, mxArray* value) {
        mxSetFieldByNumber(structure, 0, mxAddField(structure, name), value);
    };
    add("status", mxCreateString(name_of(static_cast<Status>(info.status))));
    add("method", mxCreateString(info.method));
    add("primal_objective", mxCreateDoubleScalar(info.primal_objective));
    add("dual_objective", mxCreateDoubleScalar(info.dual_objective));
    add("primal_residual", mxCreateDoubleScalar(info.primal_residual));
    add("dual_residual", mxCreateDoubleScalar(info.dual_residual));
    add("gap", mxCreateDoubleScalar(info.gap));
    add("iter", mxCreateDoubleScalar(static_cast<double>(info.iterations)));
    add("wallsec", mxCreateDoubleScalar(info.seconds));
    add("cone_proof", mxCreateString(info.cone_proof));
    add("least_tolerance", mxCreateDoubleScalar(info.least_tolerance));
    add("diagnosis", mxCreateString(info.diagnosis));
    add("faces", mxCreateDoubleScalar(static_cast<double>(info.faces)));
    add("ray_residual", mxCreateDoubleScalar(info.ray_residual));
    add("setup_seconds", mxCreateDoubleScalar(info.setup_seconds));
    if (with_errors && std::isnan(info.ray_residual)) {
        mxArray* errors = mxCreateDoubleMatrix(1, 6, mxREAL);
        std::ranges::copy(answer.dimacs_errors(), mxGetPr(errors));
        add("err", errors);
    }
    return structure;
}

mxArray* to_cells(const std::vector<std::string>& lines) {
    mxArray* cells = mxCreateCellMatrix(1, length(lines));
    for (Index k = 0; k < length(lines); ++k) mxSetCell(cells, k, mxCreateString(lines[k].c_str()));
    return cells;
}

void print_line(double file, std::string_view line) {
    mxArray* arguments[] = {mxCreateDoubleScalar(file), mxCreateString("%s\n"),
                            mxCreateString(std::string(line).c_str())};
    const mxArray* failure = mexCallMATLABWithTrap(0, nullptr, 3, arguments, "fprintf");
    for (mxArray* argument : arguments) mxDestroyArray(argument);
    if (failure != nullptr) fail("the log cannot be written to pars.fid, which is {}", file);
}

void solve(mxArray* outputs[], const mxArray* inputs[]) {
    Session session;
    for_each_field(inputs[2], [&](const char* name, const mxArray* value) {
        session.set({{name, setting_value(name, value)}});
    });
    MatVariables model;
    copy_fields(inputs[0], "", model);
    const auto file = std::make_shared<const ProblemFile>(read_sedumi(model, "chorda"));
    model.clear();
    session.load(file);

    MatVariables start;
    copy_fields(inputs[1], "", start);
    const auto part = [&](const char* name) {
        return start.contains(name) ? std::optional<ConstSpan>(start.at(name).real) : std::nullopt;
    };
    if (!start.empty()) session.warm_start({part("x"), part("y")});

    Callbacks callbacks;
    if (const double log_file = mxGetScalar(inputs[3]); log_file != 0) {
        callbacks.log = [log_file](std::string_view line) { print_line(log_file, line); };
    }
#ifdef HAVE_OCTAVE
    callbacks.interrupted = [] { return octave_interrupt_state > 0; };
#endif
    const Answer answer = session.solve(callbacks);
    outputs[0] = to_column(answer.vector(Part::x));
    outputs[1] = to_column(answer.vector(Part::y));
    outputs[2] = to_structure(answer, mxGetScalar(inputs[4]) != 0);
    outputs[3] = to_cells(file->warnings);
}

}  // namespace
}  // namespace chorda

void mexFunction(int nlhs, mxArray* plhs[], int nrhs, const mxArray* prhs[]) {
    if (nlhs != 5 || nrhs != 5 || !std::all_of(prhs, prhs + 3, chorda::is_structure)) {
        mexErrMsgIdAndTxt("chorda:usage", "call chorda instead");
    }
    // OpenMP's threads outlive a solve, so their code must stay loaded.
    if (!mexIsLocked()) mexLock();
    std::fill_n(plhs, nlhs, nullptr);
    try {
        chorda::solve(plhs, prhs);
    } catch (const std::bad_alloc&) {
        plhs[4] = mxCreateString("out of memory");
    } catch (const std::exception& error) {
        plhs[4] = mxCreateString(error.what());
    }
    for (mxArray*& output : std::span(plhs, nlhs)) {
        if (output == nullptr) output = mxCreateDoubleMatrix(0, 0, mxREAL);
    }
}
