#pragma once

#include <prismflow/kernels/block_elimination.h>
#include <prismflow/operators/discretization.h>

namespace prismflow {
/// Which nodes of a block matrix couple: the owned nodes first, then ghosts by ascending index.
struct BlockGraph {
  struct Node {
    unsigned int index;
    unsigned int rank;
    std::size_t size;
    /// Other nodes, by their place in `nodes`.
    std::vector<unsigned int> neighbors;
  };

  Communicator communicator;
  unsigned int n_owned;
  std::vector<Node> nodes;

  /// The four-point stencil of the pressure.
  static BlockGraph of_triangles(const Discretization &discretization);
  /// The five-point stencil of this many coupled components.
  static BlockGraph of_dual_cells(const Discretization &discretization, unsigned int n_components);

  /// Does nothing if the nodes are the same or already connected.
  void connect(unsigned int a, unsigned int b);
};

/// A sparse matrix of dense blocks. A rank holds the rows and the columns of its own nodes.
class BlockMatrix {
public:
  explicit BlockMatrix(BlockGraph graph);

  const BlockGraph &graph() const { return pattern; }

  /// Null if the graph has no such block.
  kernels::BlockView block(unsigned int row, unsigned int column) const;
  /// One column of a block that exists.
  double *column(unsigned int row, unsigned int column, std::size_t index);
  void add(unsigned int row, unsigned int column, kernels::BlockView block,
           bool transposed = false);
  /// This matrix becomes `factor * other + this`; both have the same graph.
  void add(double factor, const BlockMatrix &other);
  void set_zero();
  /// Sums what different ranks have added to the same blocks.
  void compress();

  /// y += factor A x on the owned nodes, for a symmetric matrix of equal blocks; x has its ghosts.
  void add_product(unsigned int n_vectors, double factor, const double *x, double *y) const;

private:
  BlockGraph pattern;
  /// A node's panel stacks the blocks of its column: the diagonal one, then the neighbours', then
  /// padding.
  std::vector<std::size_t> heights;
  std::vector<std::size_t> starts = {0};
  Vector entries;
  mutable Vector gathered;
};
} // namespace prismflow
