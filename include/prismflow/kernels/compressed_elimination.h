#pragma once

#include <prismflow/kernels/block_elimination.h>

namespace prismflow::kernels {
/**
 * Nearly exact Gaussian elimination in a fraction of the memory, as a preconditioner. It is used
 * like BlockElimination, for a matrix whose soft directions have entries of about 1, and whose
 * stiff ones may have far larger entries.
 *
 * The elimination runs in double precision, on the blocks that it has reached. The factors are
 * triangular and share each pivot evenly, so that an error in them is amplified only by the square
 * root of the condition number. They are stored to a tolerance, mostly in 16 bits. There is
 * no pivoting, which suits a matrix whose symmetric part is nearly definite.
 *
 * A stretch of a separator acts on the rest of the matrix mainly through its ends and its smooth
 * modes. Its rows and its columns are projected onto one orthonormal basis of those, which changes
 * the Schur complement only by the square of what is dropped.
 */
class CompressedElimination {
public:
  /// `later[j]` lists the nodes after j that it couples to. Separators are found, and few blocks
  /// are pending, if each subtree of the elimination comes in one piece.
  CompressedElimination(Layout nodes, const std::vector<std::vector<unsigned int>> &later,
                        unsigned int n_eliminated);

  /// The tolerance is what the compression may drop from a column of the factors. With 0 they have
  /// about single precision. Each block of the matrix is asked for at most once.
  void factorize(const BlockSource &matrix, double tolerance, const BlockSink &remainder = {});

  void forward(double *x, unsigned int n) const;
  void backward(double *x, unsigned int n) const;

  const Layout &layout() const { return nodes; }

  /// Of the last factorisation.
  std::size_t n_entries() const;
  std::size_t n_bytes() const;

private:
  /// A supernode's columns of L, or of the transpose of U.
  struct Factor {
    /// Packed by columns.
    const float *triangle = nullptr;
    /// The panel below it is a sum of columns of short integers, each with its scale, and its place
    /// among the panel's columns.
    const std::int16_t *multiples = nullptr;
    std::vector<std::pair<float, unsigned int>> columns = {};
  };

  /// Consecutive places that couple to each other and to the same later ones.
  struct Supernode {
    unsigned int begin;
    unsigned int end;
    /// The unknowns in it, and in those later nodes.
    std::size_t width = 0;
    std::size_t height = 0;
    /// The columns of the panels. If they are fewer than the width, there is a basis.
    std::size_t rank = 0;
    const float *basis = nullptr;
    std::array<Factor, 2> factors = {};
  };

  class Factorizer;

  std::size_t size_at(const unsigned int place) const { return nodes.n_nodes(order[place]); }

  /// Calls visit(the node's values, their number, their place in `work`, whether they are the
  /// supernode's own) for vector k of n, on its own nodes and then on the later ones.
  template <typename Visitor>
  void visit_rows(const Supernode &supernode, double *x, unsigned int n, unsigned int k,
                  const Visitor &visit) const;

  Layout nodes;
  /// The node at each place of the elimination. It has the same fill-in as the given order.
  std::vector<unsigned int> order;
  /// The places after each that it couples to, with the fill-in.
  std::vector<std::vector<unsigned int>> later;
  std::vector<Supernode> supernodes;
  /// The factors, in pieces that never move.
  std::vector<SimdVector<float>> floats;
  std::vector<SimdVector<std::int16_t>> shorts;
  mutable Vector work;
  mutable Vector amounts;
};
} // namespace prismflow::kernels
