#pragma once

#include <prismflow/operators/fields.h>

#include <algorithm>

namespace prismflow {
/// Copies one time node between two FieldViews of the same cells and n components.
template <typename From, typename To>
void copy_time_node(const From &from, const unsigned int from_node, const To &to,
                    const unsigned int to_node, const unsigned int n) {
  for (unsigned int cell = 0; cell < to.n_cells(); ++cell)
    for (unsigned int c = 0; c < n; ++c)
      std::copy_n(from.at(cell, c, from_node), to.n_nodes(cell), to.at(cell, c, to_node));
}
} // namespace prismflow
