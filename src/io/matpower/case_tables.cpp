#include "io/matpower/case_tables.hpp"

#include <algorithm>
#include <utility>

#include "io/readers.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

constexpr std::string_view blanks = " \t\r\f\v";
constexpr std::string_view punctuation = "[]{}();,=";
constexpr std::string_view word_ends = " \t\r\f\v[]{}();,=%#'\"";

/// Splits MATLAB's text into words, quoted text, punctuation and ends of lines, without its comments.
class CaseTokens {
public:
    CaseTokens(std::string_view text, std::string_view name) : lines(text, name, {}) {}

    /// Empty at the end of the file.
    std::string_view next() {
        while (true) {
            if (!is_in_line_ && !start_line()) return {};
            const bool follows_blank = rest_.size() == lines.line().size() || rest_.find_first_of(blanks) == 0;
            rest_.remove_prefix(std::min(rest_.find_first_not_of(blanks), rest_.size()));
            is_in_line_ = !rest_.empty() && rest_[0] != '%' && rest_[0] != '#' && !rest_.starts_with("...");
            if (!is_in_line_ && rest_.starts_with("...")) continue;
            if (!is_in_line_) return "\n";
            const bool is_transpose = rest_[0] == '\'' && !follows_blank && may_be_transposed_;
            const std::string_view token = rest_.substr(0, is_transpose ? 1 : token_size());
            rest_.remove_prefix(token.size());
            may_be_transposed_ = token.find_first_of("[{(;,=") != 0;
            return token;
        }
    }

    TextScanner lines;

private:
    bool start_line() {
        for (Index depth = 0; lines.next_line();) {
            const std::string_view first = lines.field();
            const bool is_alone = !lines.has_field();
            if (is_alone && (first == "%{" || first == "#{")) ++depth;
            if (depth == 0) {
                rest_ = lines.line();
                return true;
            }
            if (is_alone && (first == "%}" || first == "#}")) --depth;
        }
        return false;
    }

    std::size_t token_size() const {
        if (punctuation.find(rest_[0]) != std::string_view::npos) return 1;
        if (rest_[0] != '\'' && rest_[0] != '"') return std::min(rest_.find_first_of(word_ends), rest_.find("..."));
        for (std::size_t end = 1;; end += 2) {  // a doubled quote stands for itself
            end = rest_.find(rest_[0], end);
            if (end == std::string_view::npos) lines.fail("the text {} has no closing quote", quoted_field(rest_));
            if (end + 1 == rest_.size() || rest_[end + 1] != rest_[0]) return end + 1;
        }
    }

    std::string_view rest_;
    bool is_in_line_ = false;
    bool may_be_transposed_ = false;
};

bool ends_statement(std::string_view token) { return token.empty() || token == "\n" || token == ";" || token == ","; }

class CaseReader {
public:
    CaseReader(std::string_view text, const std::string& name) : tokens_(text, name) {}

    CaseTables read() {
        for (std::string_view token = tokens_.next(); !token.empty(); token = tokens_.next()) {
            if (token == "function" && tables_.empty()) {
                read_header();
            } else if (token == "return" || token == "end" || token == "endfunction") {
                break;
            } else if (!ends_statement(token)) {
                read_assignment(token);
            }
        }
        return std::move(tables_);
    }

private:
    [[noreturn]] void refuse(std::string_view token) const {
        if (token.empty() || token == "\n") tokens_.lines.fail("the statement ends too early");
        tokens_.lines.fail(
            "{} is not plain data, and a case file is never run; write the case out with MATPOWER's savecase",
            quoted_field(token));
    }

    void read_header() {
        std::vector<std::string_view> results;
        for (std::string_view token = tokens_.next(); token != "="; token = tokens_.next()) {
            if (token.empty() || token == "\n") tokens_.lines.fail("the function returns no case");
            if (punctuation.find(token) == std::string_view::npos) results.push_back(token);
        }
        if (results.size() != 1)
            tokens_.lines.fail("this is version 1 of the case format; write version 2 with MATPOWER's savecase");
        prefix_ = std::string(results[0]) + '.';
        for (std::string_view token = "="; !token.empty() && token != "\n" && token != ";";) token = tokens_.next();
    }

    void read_assignment(std::string_view target) {
        if (!target.starts_with(prefix_) || tokens_.next() != "=") refuse(target);
        const std::string field(target.substr(prefix_.size()));
        CaseTable table{.line = tokens_.lines.line_number()};
        std::string_view value = tokens_.next();
        const bool is_text = value.size() > 1 && (value[0] == '\'' || value[0] == '"');
        if (value == "[") {
            read_rows(table, target);
        } else if (value == "{") {
            skip_cells(table.line);
        } else if (!is_text || field == "version") {
            table = {table.line, 1, {number(is_text ? value.substr(1, value.size() - 2) : value)}, {table.line}};
        }
        if (const std::string_view after = tokens_.next(); !ends_statement(after)) refuse(after);
        tables_[field] = std::move(table);
    }

    double number(std::string_view token) const {
        const std::optional<double> value = parse_number(token);
        if (!value) refuse(token);
        return *value;
    }

    void read_rows(CaseTable& table, std::string_view name) {
        Index count = 0;
        for (std::string_view token; token != "]";) {
            token = tokens_.next();
            if (token.empty()) tokens_.lines.fail("the table that starts on line {} has no ']'", table.line);
            if (token == ",") continue;
            if (token != "]" && !ends_statement(token)) {
                if (count++ == 0) table.row_lines.push_back(tokens_.lines.line_number());
                table.values.push_back(number(token));
            } else if (count > 0) {
                if (table.rows() > 1 && count != table.columns)
                    tokens_.lines.fail("this row of {} has {} entries, but those above have {}", quoted_field(name),
                                       count, table.columns);
                table.columns = std::exchange(count, 0);
            }
        }
    }

    void skip_cells(Index line) {
        for (Index depth = 1; depth > 0;) {
            const std::string_view token = tokens_.next();
            if (token.empty()) tokens_.lines.fail("the cell array that starts on line {} has no '}}'", line);
            depth += token == "{" ? 1 : token == "}" ? -1 : 0;
        }
    }

    CaseTokens tokens_;
    std::string prefix_ = "mpc.";
    CaseTables tables_;
};

}  // namespace

bool looks_like_matpower(std::string_view text) {
    TextScanner scanner(text, "", {.separators = "[=", .comment_marks = "%#"});
    const bool has_line = scanner.next_line();
    const bool opens_comment = text.substr(0, text.size() - scanner.bytes_left()).find("%{") != std::string_view::npos;
    if (opens_comment) return text.find(".baseMVA") != std::string_view::npos;
    return has_line && (scanner.peek() == "function" || scanner.peek().starts_with("mpc."));
}

CaseTables read_case_tables(std::string_view text, const std::string& name) { return CaseReader(text, name).read(); }

}  // namespace chorda
