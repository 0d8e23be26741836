#include "engines/interior/forecast.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "engines/interior/parameters.hpp"

namespace chorda {
namespace {

constexpr double hermitian_share = 0.5;  // of what its real form would cost

}  // namespace

InteriorCosts::InteriorCosts(const Problem& problem) : problem_(problem), loads_(problem.layout->count()) {
    const Layout& layout = *problem.layout;
    const SparseMatrix& a = problem.a;
    std::vector<Vector> counts(layout.count());
    double touches = 0;
    double squared_touches = 0;
    for (Index j = 0; j < a.columns; ++j) {
        double blocks = 0;
        for (Index k = a.start[j]; k < a.start[j + 1];) {
            const Index cone = layout.cone_of(a.row[k]);
            const Index first = k;
            while (k < a.start[j + 1] && a.row[k] < layout.first_row(cone + 1)) ++k;
            const auto entries = static_cast<double>(k - first);
            loads_[cone].variables += 1;
            blocks += layout.cone(cone).order > 0 ? 1 : 0;
            if (layout.cone(cone).order > 0) counts[cone].push_back((layout.cone(cone).is_psd() ? 1 : 2) * entries);
            loads_[cone].spread +=
                std::min(1.0, square(4 * entries / static_cast<double>(std::max<Index>(layout.cone(cone).order, 1))));
        }
        touches += blocks;
        squared_touches += square(blocks);
    }
    coupling_ = squared_touches / std::max(touches, 1.0);
    for (Index cone = 0; cone < layout.count(); ++cone) {
        const auto order = static_cast<double>(layout.cone(cone).real_order());
        std::ranges::sort(counts[cone], std::greater());
        double earlier = 0;
        for (const double entries : counts[cone]) {
            loads_[cone].products += std::min(cost_model.forecast_sparse_product * entries,
                                              cost_model.forecast_dense_product * square(order)) *
                                     order;
            loads_[cone].traces += cost_model.forecast_trace * entries * (earlier += 1);
        }
    }
}

CliqueCost InteriorCosts::clique_cost(Index cone, Conversion conversion) const {
    const Cone& block = problem_.layout->cone(cone);
    if (conversion == Conversion::dualized) {
        return [spread = loads_[cone].spread, like = block.of_order(0)](CliqueSizes clique) {
            const double front = static_cast<double>(like.of_order(clique.order).size) + spread;
            const double left = static_cast<double>(like.of_order(clique.separator).size) + spread;
            return cost_model.dualized_clique(front) + cost_model.kkt_supernodal_flop * (cube(front) - cube(left)) / 3;
        };
    }
    return [load = loads_[cone], whole = block.real_order(), parts = block.parts(),
            sparse = 16 * block.position_count() < block.order * block.order](CliqueSizes clique) {
        const Index order = parts * clique.order;
        const double share = parts == 1 ? 1 : hermitian_share;
        const double part = static_cast<double>(order) / static_cast<double>(whole);
        const double front =
            static_cast<double>(parts * clique.shared_entries) + load.spread + part * (load.variables - load.spread);
        const double schur = part * (part * load.products + load.traces * front / std::max(load.variables, 1.0));
        const double algebra = (sparse && order == whole ? cost_model.sparse_block : cost_model.dense_block)(order);
        if (order == whole) return share * (algebra + schur) + cost_model.dense_cholesky(front);
        return interior.split_iterations * (share * (algebra + schur) + cost_model.forecast_front(front));
    };
}

Conversion InteriorCosts::conversion(const Structure& structure) const {
    const double dualized = dualized_seconds(structure);
    return dualized < infinity && dualized < split_seconds(structure) ? Conversion::dualized : Conversion::split;
}

double InteriorCosts::iteration_seconds(const Structure& structure, Index ranks, double gain) const {
    return std::min(split_seconds(structure, ranks, gain), dualized_seconds(structure));
}

double InteriorCosts::row_seconds() const {
    double cost = cost_model.interior_forecast(problem_.a.nonzeros() + problem_.p.nonzeros());
    for (const Cone& cone : problem_.layout->cones())
        cost += cone.is_block() ? 0 : cost_model.forecast_row * static_cast<double>(cone.size);
    return cost;
}

double InteriorCosts::dualized_seconds(const Structure& structure) const {
    if (std::ranges::none_of(problem_.layout->cones(), &Cone::is_sparse)) return infinity;
    double cost = row_seconds();
    double spread = 0;
    bool splits = false;
    for (Index k = 0; k < problem_.layout->count(); ++k) {
        if (problem_.layout->cone(k).order == 0) continue;
        const BlockPlan plan = structure.plan(k, clique_cost(k, Conversion::dualized));
        cost += std::max(coupling_, 1.0) * plan.cost();  // the fronts of blocks that share equations run together
        spread = std::max(spread, loads_[k].spread);
        splits = splits || plan.splits();
    }
    return splits ? cost + cost_model.dense_cholesky(spread) : infinity;
}

double InteriorCosts::split_seconds(const Structure& structure, Index ranks, double gain) const {
    const Layout& layout = *problem_.layout;
    double cost = row_seconds();
    double schur = 0;
    double bytes = 0;
    double equations = 0;
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        if (cone.is_zero()) equations += static_cast<double>(cone.size);
        if (cone.order == 0) continue;
        const BlockPlan plan = structure.plan(k, clique_cost(k, Conversion::split));
        const bool splits = plan.splits();
        const double factor = splits ? 0 : cost_model.dense_cholesky(loads_[k].variables);
        cost += plan.cost() - factor -
                (splits ? 0
                        : (1 - 1 / gain) * (cone.is_hermitian() ? hermitian_share : 1) *
                              (loads_[k].products + loads_[k].traces));
        schur += factor;
        if (!splits)
            bytes = std::max(bytes, 8 * square(loads_[k].variables) / static_cast<double>(ranks) +
                                        interior.bytes_per_row * static_cast<double>(triangle_size(cone.real_order())));
    }
    // The blocks share one factor.
    cost +=
        std::min(3 * schur, cost_model.dense_cholesky(static_cast<double>(problem_.variables()) + equations)) / gain;
    return bytes < memory_limit() / 2 ? cost : infinity;
}

double interior_bytes(const Layout& layout, Index variables, double per_block_row) {
    double bytes = interior.bytes_per_unknown * static_cast<double>(variables);
    for (const Cone& cone : layout.cones())
        bytes += (cone.order > 0 ? per_block_row : interior.bytes_per_unknown) * static_cast<double>(cone.size);
    return bytes;
}

}  // namespace chorda
