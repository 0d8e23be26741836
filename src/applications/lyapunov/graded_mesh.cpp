#include <chorda/lyapunov.hpp>
#include <map>

#include "base/error.hpp"
#include "base/memory.hpp"
#include "base/types.hpp"

namespace chorda::lyapunov {
namespace {

/// Works on a grid of whole numbers, so that the levels meet exactly.
class MeshBuilder {
public:
    using Node = std::array<Index, 2>;

    MeshBuilder(State extent, Index nodes) : extent_(extent), nodes_(static_cast<double>(nodes)) {}

    /// Adds the cell at (i, j), where j <= i, and its mirror images in the axes and the diagonals.
    void add_cell(Index i, Index j, Index side, bool meets_finer_level) {
        const Node near{i * side, j * side};
        const Node right{near[0] + side, near[1]};
        const Node far{near[0] + side, near[1] + side};
        const Node above{near[0], near[1] + side};
        if (meets_finer_level) {
            const Node middle{near[0], near[1] + side / 2};
            add_images({near, right, middle});
            add_images({middle, right, far});
            add_images({middle, far, above});
        } else {
            add_images({near, right, far});
            if (j < i) add_images({near, far, above});
        }
    }

    Mesh mesh;

private:
    void add_images(const std::array<Node, 3>& corners) {
        for (const Index first : {0, 1}) {
            for (const Node signs : {Node{1, 1}, {-1, 1}, {1, -1}, {-1, -1}}) {
                auto& triangle = mesh.triangles.emplace_back();
                for (Index k = 0; k < 3; ++k) {
                    triangle[k] = vertex({signs[0] * corners[k][first], signs[1] * corners[k][1 - first]});
                }
            }
        }
    }

    Index vertex(const Node& node) {
        const auto [place, is_new] = numbers_.try_emplace(node, length(mesh.vertices));
        if (is_new) mesh.vertices.push_back({node[0] / nodes_ * extent_[0], node[1] / nodes_ * extent_[1]});
        return place->second;
    }

    State extent_;
    double nodes_;
    std::map<Node, Index> numbers_;
};

}  // namespace

Mesh graded_mesh(State extent, Index cells, Index levels) {
    constexpr Index most_levels = 30;
    for (const double half_width : extent) {
        if (!(half_width > 0 && half_width < infinity)) {
            fail("the mesh's extent is {}; it must be finite and above 0", half_width);
        }
    }
    if (cells < 2 || cells % 2 != 0) fail("the mesh has {} cells; it needs an even number, 2 or more", cells);
    if (levels < 1 || levels > most_levels) fail("the mesh has {} levels; it takes 1 to {}", levels, most_levels);
    constexpr double bytes_per_cell = 600;  // with its mirror images
    require_memory(bytes_per_cell * square(cells) * levels, fmt::format("a mesh of {} cells", cells));

    MeshBuilder builder(extent, cells << (levels - 1));
    for (Index level = levels - 1; level >= 0; --level) {
        const Index inner = level == 0 ? 0 : cells / 2;
        for (Index i = inner; i < cells; ++i) {
            for (Index j = 0; j <= i; ++j) builder.add_cell(i, j, Index{1} << level, i == inner && j < inner);
        }
    }
    return std::move(builder.mesh);
}

}  // namespace chorda::lyapunov
