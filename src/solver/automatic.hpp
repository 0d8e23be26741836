#pragma once

#include <optional>

#include "control/settings.hpp"
#include "problem/structure.hpp"

namespace chorda {

/// The choices of `auto` during one solve. They rest on predicted and counted work, never on the clock.
///
/// The engine with the best outlook runs. One that falls behind the next best is set aside, and its outlook becomes
/// what its own pace has shown. So a close call is settled by a short run of each, and an engine may be resumed.
///
/// On several ranks, an outlook is that of the faster way: on all of them, or on the root alone. It takes a part.
class EngineChooser {
public:
    struct Choice {
        std::string method;
        std::string reason;
        bool is_sure = false;         ///< whether it will keep its turn to the end
        bool takes_point = false;     ///< whether it gains from the best point so far
        bool is_last_resort = false;  ///< whether the sure engine has failed
        bool uses_ranks = false;      ///< otherwise it needs the whole problem on the root
    };

    /// For a presolved problem. The references must outlive it. `favourite`, if not empty, goes first.
    EngineChooser(const Problem& problem, const Structure& structure, const Settings& settings, std::string favourite);

    /// The most promising engine that has not stalled, given the error of the best point so far.
    std::optional<Choice> next(double error);

    /// The predicted work of what would follow the present engine, which has done this much and reached this error.
    double rival_work(double work, double error);

    /// The present engine would need this much more work; infinite if it has stalled.
    void set_aside(double remaining_work);

private:
    struct Standing {
        std::optional<double> forecast;
        std::optional<double> remaining;  // once it has run
        bool uses_ranks = false;
    };

    double forecast(Index k);
    double outlook(Index k, double error);
    Index find_best(double error);
    std::string describe_outlooks(double error);

    const Problem& problem_;
    const Structure& structure_;
    const Settings& settings_;
    double unrivalled_;
    std::string favourite_;
    std::vector<Standing> standings_;  // per engine of the table
    Index present_ = -1;
};

}  // namespace chorda
