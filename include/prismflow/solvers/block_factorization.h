#pragma once

#include <prismflow/kernels/compressed_elimination.h>
#include <prismflow/operators/block_matrix.h>

namespace prismflow {
/// Which fields of a vector in the usual Layout a solve acts on.
struct FieldRange {
  unsigned int n_fields;
  unsigned int first;
  unsigned int count;

  static FieldRange all(const unsigned int n_fields) { return {n_fields, 0, n_fields}; }
};

/**
 * A direct solver for a BlockMatrix, which works on vectors in T.
 *
 * Each rank eliminates its interior in an order of little fill-in. Nodes next to a lower rank form
 * the interface, whose Schur complement every rank factorises and solves for itself. So the result
 * does not depend on the number of ranks, but the interface grows with it.
 */
template <typename T, typename Elimination = kernels::BlockElimination<T>>
class BlockFactorization {
public:
  /// Without its fill-in the solver is a preconditioner, and keeps the graph's order.
  BlockFactorization(const BlockGraph &graph, bool symmetric,
                     kernels::FillIn fill_in = kernels::FillIn::kept);

  /// The matrix has the graph of the constructor.
  void factorize(const BlockMatrix &matrix);
  /// The same from blocks by the graph's nodes, each of which is asked for at most once. Only a
  /// CompressedElimination makes use of the tolerance.
  void factorize(const BlockGraph &graph, const kernels::BlockSource &blocks, double tolerance);
  /// x may be b.
  void solve(FieldRange fields, const double *b, double *x) const;

  /// The numbers in the factors of this rank's interior.
  std::size_t n_entries() const { return elimination->n_entries(); }

private:
  void factorize_interface(const BlockGraph &graph, const std::vector<double> &own_blocks,
                           double tolerance);

  Communicator communicator;
  bool symmetric;
  Layout owned;
  /// The graph's nodes in the order of elimination: interior, own interface, others' interface.
  std::vector<unsigned int> order;
  unsigned int n_interior = 0;
  std::unique_ptr<Elimination> elimination;

  bool has_interface = false;
  std::unique_ptr<BlockFactorization> interface;
  /// The place in the interface of each node after the interior.
  std::vector<unsigned int> interface_places;
  mutable SimdVector<T> work;
  mutable Vector interface_work;
};

/// Always keeps the fill-in, and makes no use of symmetry.
using CompressedFactorization = BlockFactorization<double, kernels::CompressedElimination>;
} // namespace prismflow
