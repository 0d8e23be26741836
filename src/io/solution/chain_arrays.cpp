#include "io/solution/chain_arrays.hpp"

#include <cmath>

#include "base/error.hpp"

namespace chorda {
namespace {

constexpr const char* chain_table = "face_entries";
constexpr Index chain_columns = 5;

}  // namespace

void for_each_chain_array(const Point& point, const std::function<void(const std::string&, MatArray)>& visit) {
    if (!point.faces) return;
    MatArray table{.columns = chain_columns};
    for (const FaceChain::Link& link : point.faces->links) table.rows += length(link);
    table.real.resize(table.count());
    Index next = 0;
    for (Index k = 0; k < length(point.faces->links); ++k) {
        for (const auto& [cone, row, column, value] : point.faces->links[k]) {
            const Index indices[] = {k, cone, row, column};
            for (Index j = 0; j < chain_columns; ++j)
                table.real[next + j * table.rows] = j + 1 < chain_columns ? static_cast<double>(indices[j] + 1) : value;
            ++next;
        }
    }
    visit(chain_table, std::move(table));
}

std::shared_ptr<const FaceChain> chain_from_arrays(const MatVariables& arrays, const std::string& file_name) {
    const auto found = arrays.find(chain_table);
    if (found == arrays.end()) return nullptr;
    const MatArray& table = found->second;
    if (table.kind == MatArray::Kind::numeric && table.count() == 0) return nullptr;
    if (table.kind != MatArray::Kind::numeric || !table.start.empty() || table.columns != chain_columns)
        fail("{}: {} needs five columns of numbers: link, cone, row, column and value", file_name, chain_table);
    FaceChain chain;
    for (Index k = 0; k < table.rows; ++k) {
        const auto index = [&](Index j) {
            const double value = table.real[k + j * table.rows];
            if (!(value >= (j == 1 ? 0 : 1) && value <= std::numeric_limits<Vertex>::max() &&
                  value == std::floor(value)))
                fail("{}: row {} of {} has {}, which is not an index", file_name, k + 1, chain_table, value);
            return static_cast<Index>(value) - 1;
        };
        if (index(0) == length(chain.links)) chain.links.emplace_back();
        if (index(0) != length(chain.links) - 1)
            fail("{}: row {} of {} is of link {}, but the links must count up from 1", file_name, k + 1, chain_table,
                 index(0) + 1);
        if (k == 0) chain.of_slack = index(1) >= 0;
        chain.links.back().push_back({index(1), index(2), index(3), table.real[k + (chain_columns - 1) * table.rows]});
    }
    return std::make_shared<const FaceChain>(std::move(chain));
}

}  // namespace chorda
