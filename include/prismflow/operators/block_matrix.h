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

/// The entries of a sparse matrix of dense blocks. A rank holds the rows and the columns of its own
/// nodes.
template <typename T>
class BlockStorage {
public:
  explicit BlockStorage(BlockGraph graph);

  const BlockGraph &graph() const { return pattern; }

  /// The first entry of a block, which is stored by columns; null if the graph has no such block.
  const T *find(unsigned int row, unsigned int column) const;

  std::size_t stride(const unsigned int column) const { return heights[column]; }

  /// One column of a block that exists.
  T *column(unsigned int row, unsigned int column, std::size_t index);
  void add(unsigned int row, unsigned int column, kernels::BlockView block,
           bool transposed = false);
  void set_zero();
  /// Gives the memory of a node's column of blocks back to the system. It must not be read again.
  void release_column(unsigned int column);
  /// Sums what different ranks have added to the same blocks.
  void compress();

protected:
  BlockGraph pattern;
  /// A node's panel stacks the blocks of its column: the diagonal one, then the neighbours', then
  /// padding.
  std::vector<std::size_t> heights;
  std::vector<std::size_t> starts = {0};
  SimdVector<T> entries;
};

/// A sparse matrix of dense blocks in double precision.
class BlockMatrix : public BlockStorage<double> {
public:
  explicit BlockMatrix(BlockGraph graph) : BlockStorage(std::move(graph)) {}

  /// Null if the graph has no such block.
  kernels::BlockView block(unsigned int row, unsigned int column) const;
  using BlockStorage::add;
  /// This matrix becomes `factor * other + this`; both have the same graph.
  void add(double factor, const BlockMatrix &other);

  /// y += factor A x on the owned nodes, for a symmetric matrix of equal blocks; x has its ghosts.
  void add_product(unsigned int n_vectors, double factor, const double *x, double *y) const;

private:
  mutable Vector gathered;
};
} // namespace prismflow
