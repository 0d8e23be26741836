#include "engines/interior/forecast.hpp"

#include <algorithm>

#include "base/cost_model.hpp"
#include "base/memory.hpp"
#include "engines/interior/parameters.hpp"

namespace chorda {

InteriorCosts::InteriorCosts(const Problem& problem) : problem_(problem), loads_(problem.layout->count()) {
    const Layout& layout = *problem.layout;
    const SparseMatrix& a = problem.a;
    std::vector<Vector> counts(layout.count());
    for (Index j = 0; j < a.columns; ++j) {
        for (Index k = a.start[j]; k < a.start[j + 1];) {
            const Index cone = layout.cone_of(a.row[k]);
            const Index first = k;
            while (k < a.start[j + 1] && a.row[k] < layout.first_row(cone + 1)) ++k;
            const auto entries = static_cast<double>(k - first);
            loads_[cone].variables += 1;
            if (layout.cone(cone).order > 0) counts[cone].push_back((layout.cone(cone).is_psd() ? 1 : 2) * entries);
            loads_[cone].spread +=
                std::min(1.0, square(4 * entries / static_cast<double>(std::max<Index>(layout.cone(cone).order, 1))));
        }
    }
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

CliqueCost InteriorCosts::clique_cost(Index cone) const {
    const Cone& block = problem_.layout->cone(cone);
    return [load = loads_[cone], whole = block.real_order(), sparse = 16 * block.size < block.order * block.order](
               Index order, Index shared) {
        const double part = static_cast<double>(order) / static_cast<double>(whole);
        const double front = static_cast<double>(shared) + load.spread + part * (load.variables - load.spread);
        const double schur = part * (part * load.products + load.traces * front / std::max(load.variables, 1.0));
        const double algebra = (sparse && order == whole ? cost_model.sparse_block : cost_model.dense_block)(order);
        if (order == whole) return algebra + schur + cost_model.dense_cholesky(front);
        return interior.split_iterations * (algebra + schur + cost_model.forecast_front(front));
    };
}

double InteriorCosts::iteration_seconds(const Structure& structure) const {
    const Layout& layout = *problem_.layout;
    double cost = cost_model.interior_forecast(problem_.a.nonzeros() + problem_.p.nonzeros());
    double schur = 0;
    double bytes = 0;
    double equations = 0;
    constexpr double hermitian_share = 0.5;  // of what its real form would cost
    for (Index k = 0; k < layout.count(); ++k) {
        const Cone& cone = layout.cone(k);
        if (cone.is_zero()) equations += static_cast<double>(cone.size);
        if (!cone.is_psd()) cost += cost_model.forecast_row * static_cast<double>(cone.size);
        if (cone.order == 0) continue;
        const auto plan = cone.is_psd() ? std::optional(structure.plan(k, clique_cost(k))) : std::nullopt;
        const bool splits = plan && plan->splits();
        const double factor = splits ? 0 : cost_model.dense_cholesky(loads_[k].variables);
        cost += plan ? plan->cost() - factor : hermitian_share * (clique_cost(k)(cone.real_order(), 0) - factor);
        schur += factor;
        if (!splits)
            bytes = std::max(bytes, 8 * square(loads_[k].variables) +
                                        interior.bytes_per_row * static_cast<double>(triangle_size(cone.real_order())));
    }
    // The blocks share one factor.
    cost += std::min(3 * schur, cost_model.dense_cholesky(static_cast<double>(problem_.variables()) + equations));
    return bytes < memory_limit() / 2 ? cost : infinity;
}

double interior_bytes(const Layout& layout, Index variables, double per_block_row) {
    double bytes = interior.bytes_per_unknown * static_cast<double>(variables);
    for (const Cone& cone : layout.cones())
        bytes += (cone.order > 0 ? per_block_row : interior.bytes_per_unknown) * static_cast<double>(cone.size);
    return bytes;
}

}  // namespace chorda
