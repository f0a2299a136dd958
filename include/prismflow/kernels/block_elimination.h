#pragma once

#include <prismflow/kernels/layout.h>

#include <functional>

namespace prismflow::kernels {
/// A dense block stored by columns, `stride` apart; null stands for zeros.
struct BlockView {
  const double *entries = nullptr;
  std::size_t stride = 0;
};

using BlockSource = std::function<BlockView(unsigned int row, unsigned int column)>;
using BlockSink =
    std::function<void(unsigned int row, unsigned int column, BlockView block, bool transposed)>;

/// Whether elimination keeps the blocks that it fills in, or is incomplete.
enum class FillIn { kept, dropped };

/**
 * Gaussian elimination of the first nodes of a sparse matrix of dense blocks, in the given order,
 * with pivoting inside the diagonal blocks only. The elimination runs in double precision; the
 * factors are stored and applied in T, to all right-hand sides in one pass.
 */
template <typename T>
class BlockElimination {
public:
  /// `later[j]` lists the nodes after j that it couples to.
  BlockElimination(Layout nodes, std::vector<std::vector<unsigned int>> later,
                   unsigned int n_eliminated, bool symmetric, FillIn fill_in = FillIn::kept);

  /// Hands the blocks of the Schur complement on the remaining nodes to `remainder`.
  void factorize(const BlockSource &matrix, const BlockSink &remainder = {});

  /// The two halves of a solve, in place on n vectors in the Layout. Between them, solve for the
  /// remaining nodes.
  void forward(T *x, unsigned int n) const;
  void backward(T *x, unsigned int n) const;

  const Layout &layout() const { return nodes; }

  std::size_t n_entries() const { return starts.back() * (symmetric ? 1 : 2); }

private:
  /// The end of the nodes from `first` on that couple to each other and to the same later ones.
  unsigned int end_of_supernode(unsigned int first) const;
  Layout nodes;
  /// The nodes after each that it couples to, with the fill-in that is kept.
  std::vector<std::vector<unsigned int>> later;
  unsigned int n_eliminated;
  bool symmetric;
  /// The panel of a node stacks its diagonal block and those of `later`.
  std::vector<std::size_t> heights;
  std::vector<std::size_t> starts = {0};
  /// The panels [D^-1; A_ij D^-1] and, unless symmetric, [unused; (D^-1 A_ji)^T].
  SimdVector<T> lower;
  SimdVector<T> upper;
};
} // namespace prismflow::kernels
