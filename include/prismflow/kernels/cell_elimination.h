#pragma once

#include <prismflow/kernels/transport.h>
#include <prismflow/kernels/vectors.h>

namespace prismflow::kernels {
/**
 * The incomplete factorisation (D + L) D^-1 (D + U) of sigma M + F on the dual mesh, in which only
 * the diagonal blocks D differ from the matrix's.
 *
 * A cell keeps one dense block, the inverse of its D. L and U act through the traces on the faces,
 * by sum factorisation, so they are never formed. All is in single precision, with one field in
 * each SIMD lane. A triangle is a collapsed square, as in CellIntegrals.
 */
class CellElimination {
public:
  /// The fields that one solve can take.
  static constexpr std::size_t max_fields = 8;

  /// What lies across a face, and whether that is eliminated before or after this cell.
  struct Link {
    enum class Turn { none, earlier, later };
    unsigned int slot = 0;
    Turn turn = Turn::none;
  };

  /// `links` has an entry for each slot of the cells, and may point to `n_ghost_slots` more.
  /// `weights` holds JxW at the cells' points, and `embedding` is as in CellIntegrals.
  CellElimination(Layout layout, const LineMatrices &line, const std::vector<double> &embedding,
                  const std::vector<double> &weights, std::vector<Link> links,
                  std::size_t n_ghost_slots);

  /// The operator F, which the caller sets.
  PointCoefficients coefficients;

  /// What a cell hands across a face in factorize(), and in forward() and backward(): a record for
  /// each slot. They hold floats, two in each entry, to travel between ranks as other vectors do.
  Vector complements;
  Vector traces;

  std::size_t complement_size() const;
  std::size_t trace_size() const;

  /// Cells must come in the order of their links, and for backward() in the same list.
  using Cells = std::vector<unsigned int>;
  void factorize(double sigma, const Cells &cells);
  void forward(const Cells &cells);
  void backward(const Cells &cells);

  /// Sets the right-hand side to `factor` times `count` of a vector's fields.
  void read(unsigned int n_fields, unsigned int first, unsigned int count, double factor,
            const double *b);
  /// Adds to it M times the solution, mixed over the time nodes of each component.
  void add_mass_times_solution(const TimeMatrix &mixing, unsigned int n_components);
  /// The reverse of read(), for the solution.
  void write(unsigned int n_fields, unsigned int first, unsigned int count, double factor,
             double *x) const;

private:
  template <std::size_t n>
  class Cell;

  Layout layout;
  std::size_t n_points;
  std::vector<Link> links;
  SimdVector<float> derivatives;
  SimdVector<float> end_values;
  SimdVector<float> end_derivatives;
  SimdVector<float> weights;
  /// E, its transpose, its pseudo-inverse and the transpose of that, each by rows.
  SimdVector<float> embedding;
  SimdVector<float> restriction;
  SimdVector<float> to_nodes;
  SimdVector<float> from_nodes;

  SimdVector<float> inverses;
  /// All fields at one point, then at the next.
  SimdVector<float> right_side;
  SimdVector<float> solution;
  SimdVector<float> block;
};
} // namespace prismflow::kernels
