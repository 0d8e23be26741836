#include <utility>

#include "cones/psd/real_form.hpp"
#include "linalg/vector_ops.hpp"
#include "problem/dual_matrix.hpp"
#include "transform/stages.hpp"

namespace chorda {
namespace {

// Multiplies by (G'G)⁻¹, for a map G whose columns are orthogonal.
void divide_by_gram(const SparseMatrix& map, Span values) {
    for (Index j = 0; j < map.columns; ++j) values[j] /= dot(map.values_in(j), map.values_in(j));
}

// Of the cones in a part, only Hermitian blocks are ever embedded. Each vertex of a split one becomes two.
std::shared_ptr<const Subdomain> with_real_forms(const Layout& layout) {
    if (!layout.is_part()) return nullptr;
    auto subdomain = std::make_shared<Subdomain>(*layout.subdomain());
    for (auto& [k, split] : subdomain->splits) {
        if (!layout.cone(k).is_hermitian()) continue;
        const SplitBlock& given = *layout.split(k);
        const Index order = layout.cone(k).order;
        const auto whole_order = static_cast<Vertex>(layout.whole_cones()[layout.whole_cone(k)].order);
        for (const Vertex vertex : given.vertices) split.vertices.push_back(whole_order + vertex);
        for (const Vertex vertex : given.front) split.front.push_back(static_cast<Vertex>(order + vertex));
        split.homes.insert(split.homes.end(), given.homes.begin(), given.homes.end());
        split.halo.append(given.halo, [&](Index vertex) { return order + vertex; });
    }
    return subdomain;
}

class EmbeddedCones : public Transform {
public:
    EmbeddedCones(const Problem& source, std::map<Index, Embedding> embeddings, const char* note)
        : source_(source), embeddings_(std::move(embeddings)), note_(note != nullptr ? note : "") {
        const Layout& from = *source.layout;
        std::vector<Cone> cones = from.cones();
        for (const auto& [k, embedding] : embeddings_) {
            cones[k] = embedding.cone;
            has_sparse_block_ = has_sparse_block_ || cones[k].is_sparse();
        }
        result_ = source.with_rows({}, {}, make_layout(std::move(cones), from.trees(), with_real_forms(from)));
        result_.b = map_rows(source.b, from, *result_.layout);
        std::vector<Triplet> entries;
        source.a.for_each([&](Index i, Index j, double value) {
            const Index k = from.cone_of(i);
            const Index own = i - from.first_row(k);
            const Index first = result_.layout->first_row(k);
            if (!embeddings_.contains(k)) return entries.push_back({first + own, j, value});
            const SparseMatrix& map = embeddings_[k].map;
            for (Index q = map.start[own]; q < map.start[own + 1]; ++q)
                entries.push_back({first + map.row[q], j, map.value[q] * value});
        });
        result_.a = SparseMatrix::from_triplets(result_.rows(), result_.variables(), entries);
    }

    Point forward(Point point) const override {
        if (has_sparse_block_) point = restate(point, with_embedded_of(*source_.layout, *point.layout));
        const LayoutPtr from = std::exchange(point.layout, with_embedded_of(*result_.layout, *point.layout));
        Vector y = std::move(point.y);
        for (const auto& [k, embedding] : embeddings_) {
            if (embedding.lift_dual == nullptr) divide_by_gram(embedding.map, from->part(y, k));
        }
        point.s = map_rows(point.s, *from, *point.layout);
        point.y = map_rows(y, *from, *point.layout);
        for (const auto& [k, embedding] : embeddings_) {
            if (embedding.lift_dual != nullptr)
                embedding.lift_dual(embedding.map, from->part(y, k), point.layout->part(point.y, k));
            if (point.factors.contains(k)) point.factors[k] = real_form_factor(point.factors[k]);
        }
        return point;
    }

    Point backward(Point point, PointKind kind) const override {
        const LayoutPtr from = with_embedded_of(*result_.layout, *point.layout);
        const LayoutPtr to = with_embedded_of(*source_.layout, *from);
        for (const auto& [k, embedding] : embeddings_) {
            if (embedding.cone.is_sparse() && has_completion(point, k)) point.factors[k] = dual_factor(point, k);
        }
        for (Vector* part : {&point.y, &point.s})
            *part = map_rows(transfer(*part, *point.layout, *from), *from, *to, true);
        // Where G has no such inverse, the equations give the slack.
        const Vector slack = source_.slack_at(point.x, kind);
        for (const auto& [k, embedding] : embeddings_) {
            const Span part = to->part(point.s, k);
            embedding.lift_dual == nullptr ? divide_by_gram(embedding.map, part)
                                           : copy(source_.layout->part(slack, k), part);
            if (!to->cone(k).is_hermitian()) point.factors.erase(k);
            if (point.factors.contains(k)) point.factors[k] = hermitian_factor(point.factors[k]);
        }
        point.layout = to;
        return point;
    }

    std::string describe() const override { return note_; }

private:
    // A point may store the other PSD blocks in any pattern.
    LayoutPtr with_embedded_of(const Layout& embedded, const Layout& others) const {
        std::vector<Cone> cones = others.cones();
        Layout::Trees trees = others.trees();
        trees.resize(cones.size());
        for (const auto& entry : embeddings_) {
            cones[entry.first] = embedded.cone(entry.first);
            trees[entry.first] = nullptr;
        }
        return make_layout(std::move(cones), std::move(trees));
    }

    Vector map_rows(const Vector& values, const Layout& from, const Layout& to, bool transposed = false) const {
        Vector mapped(to.rows(), 0.0);
        for (Index k = 0; k < from.count(); ++k) {
            const auto found = embeddings_.find(k);
            if (found == embeddings_.end()) {
                copy(from.part(values, k), to.part(mapped, k));
            } else if (transposed) {
                add_transposed_product(to.part(mapped, k), 1, found->second.map, from.part(values, k));
            } else {
                add_product(to.part(mapped, k), 1, found->second.map, from.part(values, k));
            }
        }
        return mapped;
    }

    const Problem& source_;
    std::map<Index, Embedding> embeddings_;  // by cone
    std::string note_;
    bool has_sparse_block_ = false;  // among them; its y then travels as a factor
};

}  // namespace

Stage embed_cones(ConeKind kind) {
    return [kind](const Problem& source) -> std::unique_ptr<Transform> {
        const Cone sample{kind};
        const ConeRules& rules = rules_of(sample);
        std::map<Index, Embedding> embeddings;
        for (Index k = 0; k < source.layout->count(); ++k) {
            const Cone& cone = source.layout->cone(k);
            if (cone.kind != kind || (cone.size == 0 && source.layout->split(k) == nullptr)) continue;
            if (auto embedding = rules.embed(cone)) embeddings[k] = std::move(*embedding);
        }
        if (on_all(source.ranks(), embeddings.empty())) return nullptr;
        return std::make_unique<EmbeddedCones>(source, std::move(embeddings), rules.embedding_note);
    };
}

}  // namespace chorda
