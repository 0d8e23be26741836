#pragma once

#include <optional>

#include "problem/problem.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// The choices of `auto` during one solve. They rest on predicted and counted work, never on the clock.
class EngineChooser {
public:
    struct Choice {
        std::string method;
        std::string reason;
        bool is_last_resort = false;
    };

    /// For a presolved problem. Both references must outlive it. `favourite`, if not empty, goes first.
    EngineChooser(const Problem& problem, const Structure& structure, double tolerance, std::string favourite);

    /// The most promising engine that has not had its turn.
    std::optional<Choice> next();

    /// The predicted work of what would follow the present engine, which has done this much.
    double rival_work(double work);

private:
    struct Forecast {
        double admm;
        double interior;
    };

    const Forecast& forecast();
    bool tried(std::string_view method) const;
    Choice choose();

    const Problem& problem_;
    const Structure& structure_;
    double tolerance_;
    std::string favourite_;
    std::vector<std::string> tried_;
    std::optional<Forecast> forecast_;
};

}  // namespace chorda
