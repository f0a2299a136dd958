#pragma once

#include "problem/primal_nodes.h"

#include <prismflow/kernels/block_elimination.h>

namespace prismflow {
/// Continues a vector field from some nodes into a whole mesh, so that it is as smooth as can be.
/// Each rank does all of it.
class HarmonicExtension {
public:
  /// `freedoms` has for each node the projection onto the directions in which it is not given.
  HarmonicExtension(const StaggeredMesh &whole, const PrimalNodes &nodes,
                    std::vector<Jacobian2> freedoms);

  /// The free parts of the fields must be zero, and are filled in.
  void extend(const std::vector<std::vector<Vec2> *> &fields) const;

private:
  /// An entry of the Laplacian in the column of a node that is not wholly free.
  struct Coupling {
    unsigned int row;
    unsigned int column;
    double value;
  };

  /// Where a node's two numbers lie among those of n vectors.
  std::size_t place_of(unsigned int node, unsigned int n, unsigned int k) const;

  const PrimalNodes &nodes;
  std::vector<Jacobian2> freedoms;
  std::vector<Coupling> couplings;
  /// For each group of nodes, its turn in the elimination.
  std::vector<unsigned int> turns;
  std::optional<kernels::BlockElimination<double>> factors;
  mutable Vector work;
};
} // namespace prismflow
