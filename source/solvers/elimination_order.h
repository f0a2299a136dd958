#pragma once

#include <prismflow/operators/block_matrix.h>

namespace prismflow {
/**
 * Sorts some nodes of the graph so that their elimination is cheap; the `remaining` ones take part
 * in the fill-in. Nested dissection is best for large, round meshes, and always taking the node
 * with the least fill-in for small or slender ones, so both are tried.
 */
void sort_for_elimination(const BlockGraph &graph, const std::vector<unsigned int> &remaining,
                          std::vector<unsigned int> &nodes);
} // namespace prismflow
