#include "applications/polynomials/polynomial_text.hpp"

#include <charconv>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "io/text/text_scanner.hpp"

namespace chorda {
namespace {

// NOLINTBEGIN(misc-no-recursion): the grammar's, and its depth is limited
class ExpressionParser {
public:
    explicit ExpressionParser(const TextScanner& scanner) : scanner_(scanner) {}

    void start_line() { rest_ = scanner_.line().substr(0, scanner_.line().find('#')); }

    bool take(std::string_view token) {
        skip_spaces();
        if (!rest_.starts_with(token) || (is_letter(token[0]) && name_length() != token.size())) return false;
        rest_.remove_prefix(token.size());
        return true;
    }

    Polynomial sum() {
        Polynomial value = term();
        while (true) {
            if (take("+")) {
                value += term();
            } else if (take("-")) {
                value -= term();
            } else {
                return value;
            }
        }
    }

    [[noreturn]] void fail_expecting(std::string_view what) const {
        scanner_.fail("expected {}, found {}", what, rest_.empty() ? "the end of the line" : quoted_field(rest_));
    }

    void finish_line() {
        skip_spaces();
        if (!rest_.empty()) fail_expecting("an operator such as * or +");
    }

    std::vector<std::string> names;

private:
    static bool is_letter(char character) {
        return character == '_' || static_cast<unsigned char>(character) >= 0x80 ||
               ((character | 0x20) >= 'a' && (character | 0x20) <= 'z');
    }
    static bool is_digit(char character) { return character >= '0' && character <= '9'; }

    void skip_spaces() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r"))); }

    std::size_t name_length() const {
        std::size_t size = 0;
        while (size < rest_.size() && (is_letter(rest_[size]) || (size > 0 && is_digit(rest_[size])))) ++size;
        return size;
    }

    Polynomial times(const Polynomial& left, const Polynomial& right) const {
        constexpr std::size_t most_products = 2'000'000;  // no relaxation of more terms would fit in memory
        constexpr Index highest_degree = 2000;
        if (left.terms().size() * right.terms().size() > most_products ||
            left.degree() + right.degree() > highest_degree)
            scanner_.fail("the product has too many terms, or too high a degree, to expand");
        return left * right;
    }

    Polynomial term() {
        Polynomial value = factor();
        while (true) {
            if (take("*")) {
                value = times(value, factor());
            } else if (take("/")) {
                const Polynomial divisor = factor();
                if (divisor.degree() > 0 || divisor.terms().empty())
                    scanner_.fail("a divisor must be a number other than zero");
                value = value * (1 / divisor.terms().begin()->second);
            } else {
                return value;
            }
        }
    }

    Polynomial factor() {
        constexpr Index deepest = 200, highest_power = 2000;
        if (++depth_ > deepest) scanner_.fail("the expression is nested more than {} deep", deepest);
        Polynomial value = take("-") ? -factor() : take("+") ? factor() : atom();
        if (take("^") || take("**")) {
            const double power = number("a whole exponent");
            if (power != std::floor(power) || power > highest_power)
                scanner_.fail("the exponent is {}, not a whole number from 0 to {}", power, highest_power);
            const Polynomial base = std::exchange(value, 1);
            for (auto left = static_cast<Index>(power); left > 0; --left) value = times(value, base);
            if (take("^") || take("**")) scanner_.fail("a power of a power needs parentheses");
        }
        --depth_;
        return value;
    }

    Polynomial atom() {
        if (take("(")) {
            Polynomial value = sum();
            if (!take(")")) fail_expecting("')'");
            return value;
        }
        const std::size_t size = name_length();
        if (size == 0) return number("a number, a variable or '('");
        const auto [place, is_new] = numbers_.try_emplace(rest_.substr(0, size), length(names));
        if (is_new) names.emplace_back(place->first);
        rest_.remove_prefix(size);
        return Polynomial::variable(place->second);
    }

    double number(std::string_view what) {
        skip_spaces();
        if (rest_.empty() || !(is_digit(rest_[0]) || rest_[0] == '.')) fail_expecting(what);
        double value = 0;
        const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
        if (error != std::errc()) fail_expecting("a finite number");
        rest_.remove_prefix(end - rest_.data());
        return value;
    }

    const TextScanner& scanner_;
    std::string_view rest_;
    std::map<std::string_view, Index> numbers_;
    Index depth_ = 0;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

NamedPolynomialProblem parse_polynomial_problem(std::string_view text, const std::string& name) {
    TextScanner scanner(text, name, {"", "#"});
    ExpressionParser parser(scanner);
    scanner.require_line("a line that starts with 'minimize'");
    parser.start_line();
    if (!parser.take("minimize")) parser.fail_expecting("'minimize'");
    PolynomialProblem problem{parser.sum()};
    parser.finish_line();
    while (scanner.next_line()) {
        parser.start_line();
        const Polynomial left = parser.sum();
        if (parser.take(">=")) {
            problem.inequalities.push_back(left - parser.sum());
        } else if (parser.take("<=")) {
            problem.inequalities.push_back(parser.sum() - left);
        } else if (parser.take("==") || parser.take("=")) {
            problem.equalities.push_back(left - parser.sum());
        } else {
            parser.fail_expecting("an operator, or one of >=, <= and =");
        }
        parser.finish_line();
    }
    return {std::move(problem), std::move(parser.names)};
}

}  // namespace chorda
