#include "applications/learning/shard.hpp"

namespace chorda {

Vector Shard::scores(ConstSpan weights) const {
    Vector result(count(), 0.0);
    add_transposed_product(result, 1, features, weights);
    return result;
}

void Shard::append(const Shard& source, Index sample) {
    const SparseMatrix& from = source.features;
    const Index first = from.start[sample];
    const Index last = from.start[sample + 1];
    features.row.insert(features.row.end(), from.row.begin() + first, from.row.begin() + last);
    features.value.insert(features.value.end(), from.value.begin() + first, from.value.begin() + last);
    features.start.push_back(length(features.row));
    ++features.columns;
    targets.push_back(source.targets[sample]);
}

Shard Shard::slice(Index first, Index last) const {
    Shard part{loss, SparseMatrix(features.rows, 0), {}};
    part.features.row.reserve(features.start[last] - features.start[first]);
    part.features.value.reserve(features.start[last] - features.start[first]);
    for (Index i = first; i < last; ++i) part.append(*this, i);
    return part;
}

}  // namespace chorda
