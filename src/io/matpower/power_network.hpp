#pragma once

#include <array>
#include <optional>

#include "base/scalar.hpp"
#include "io/matpower/case_tables.hpp"

namespace chorda {

struct Range {
    double lower = -infinity;
    double upper = infinity;
};

/// slope p + offset
struct Line {
    double slope = 0;
    double offset = 0;
};

/// The part of a MATPOWER case that is in service, per unit and in radians (Zimmerman and Murillo-Sánchez, "MATPOWER
/// User's Manual", sections 3.2 to 3.5, 6.1 and 6.4, and appendix B).
struct PowerNetwork {
    struct Bus {
        Index number;
        Complex load;
        Complex shunt;  ///< an admittance
        Range magnitude;
        std::optional<double> reference_angle;
    };

    /// quadratic p² plus the largest of the lines, of which there is at least one.
    struct Cost {
        double quadratic = 0;
        std::vector<Line> lines{{}};
    };

    struct Generator {
        Index row;  ///< in the case's table
        Index bus;
        Range active, reactive;
        Cost active_cost, reactive_cost;
        std::vector<Line> reactive_floors, reactive_ceilings;  ///< in the active power: its capability curve
        std::optional<double> reactive_ratio;                  ///< of a dispatchable load, whose power factor is fixed
    };

    /// The current into the branch at one end is  own V[bus] + across V[the other end's bus].
    struct End {
        Index bus;
        Complex own, across;
    };

    struct Branch {
        std::array<End, 2> ends;  ///< from, to
        double rating;            ///< of the apparent power at either end; may be infinite
        Range angle;              ///< the first end's less the second's
    };

    double base_power = 0;  ///< in MVA
    Index generator_rows = 0;
    std::vector<Bus> buses;
    std::vector<Generator> generators;
    std::vector<Branch> branches;
};

/// Throws an Error that names the line and the cause.
PowerNetwork network_from(const CaseTables& tables, const std::string& name, std::vector<std::string>& warnings);

}  // namespace chorda
