#pragma once

#include <prismflow/kernels/layout.h>

#include <algorithm>
#include <array>

namespace prismflow::kernels {
/// The largest number of nodes along a dual cell that the kernels are compiled for.
constexpr unsigned int max_nodes_1d = 13;

/// The length of one row of a trace: the number of points on a face, rounded up for SIMD.
constexpr std::size_t trace_row(const std::size_t n_points) { return (n_points + 3) / 4 * 4; }

/// The coefficients of `div(w (u - shift)) - diffusivity Laplace(u)` for each component u.
struct TransportTerms {
  unsigned int n_components = 2;
  unsigned int n_times = 1;
  std::array<double, 3> diffusivity = {};
  std::array<double, 3> shift = {};
  /// The Rusanov speed in units of |w.n|.
  double speed_factor = 1;
  /// Whether the interior penalty flux has its symmetry term.
  bool symmetric = true;

  /// The result is multiplied by this.
  double factor = 1;

  /// Whether convection has the skew-symmetric form of doc/method.md, not the conservative one.
  bool skew = false;
  /// For any number of components. If not null, these replace `diffusivity` and `shift`. There is a
  /// shift for each field on each piece of the fluid, and `pieces` has the piece of each cell.
  const double *diffusivities = nullptr;
  const double *shifts = nullptr;
  const unsigned int *pieces = nullptr;

  double diffusivity_of(const unsigned int component) const {
    return diffusivities != nullptr ? diffusivities[component] : diffusivity[component];
  }

  double shift_of(const unsigned int cell, const unsigned int component,
                  const unsigned int k) const {
    return shifts != nullptr ? shifts[(pieces[cell] * n_components + component) * n_times + k]
                             : shift[component];
  }

  bool diffuses() const {
    const double *first = diffusivities != nullptr ? diffusivities : diffusivity.data();
    return std::any_of(first, first + n_components, [](const double value) { return value != 0; });
  }

  unsigned int n_fields() const { return n_components * n_times; }
};

/// The Lagrange basis through the n Gauss points; matrices are stored by rows.
struct LineMatrices {
  unsigned int n = 0;
  /// Entry (i,j): the derivative of function j at node i.
  std::vector<double> derivatives;
  /// Two rows each, for the ends 0 and 1.
  std::vector<double> end_values;
  std::vector<double> end_derivatives;
};

/// The linear transport of one component, by what multiplies its values and derivatives at each
/// point. See CellIntegrals for slots and traces.
struct PointCoefficients {
  /// Both in the unit coordinates, and times JxW. In the skew form the speeds are halved.
  struct CellPoint {
    std::array<float, 2> speeds;
    /// The diffusivity's xx, xy and yy entries.
    std::array<float, 3> metric;
    /// The factor of the value itself.
    float reaction = 0;
  };

  /// How a trace enters the factor of a test function's value, and how its value enters that of the
  /// normal derivative.
  struct Flux {
    float by_value = 0;
    float by_slope = 0;
    float symmetry = 0;
  };

  struct FacePoint {
    /// The factors of the unit derivatives across the face and along its slot in the normal one.
    float across = 0;
    float along = 0;
    Flux own;
    Flux other;
  };

  bool skew = false;
  std::vector<CellPoint> cells;
  std::vector<FacePoint> faces;
};

/**
 * The cell part of convection and diffusion on the dual mesh, by sum factorisation with one cell in
 * each SIMD lane. A triangle is treated as a collapsed square, whose Q_p contains its P_p.
 *
 * Cells and faces talk through traces. Face f of cell c is slot 4c + f. A slot holds, for each
 * field, a row of values and a row of outward normal derivatives, from the triangle's centre to its
 * corner. The face kernel turns these, in place, into the factors of a test function's value and
 * derivative.
 */
class CellIntegrals {
public:
  /// Numbers at each of the n^2 points: weight times cofactor matrix of the Jacobian, by rows; 1 /
  /// JxW.
  static constexpr std::size_t n_volume_entries = 5;
  /// Numbers at each of the 4n face points: the unit derivatives' factors in the normal derivative.
  static constexpr std::size_t n_face_entries = 2;

  /// `embedding`, by rows, evaluates a triangle's functions at its n^2 points.
  CellIntegrals(Layout layout, LineMatrices line, std::vector<double> embedding,
                const std::vector<double> &volume_metric, const std::vector<double> &face_metric);

  /// For cells that have moved.
  void set_metric(const std::vector<double> &volume_metric, const std::vector<double> &face_metric);

  /// Without diffusion the derivatives are left zero.
  void evaluate_traces(const TransportTerms &terms, const double *u, double *traces,
                       bool triangles_only = false) const;
  /// `advection` holds w in the layout of u and may be u itself; null means no convection.
  void integrate(const TransportTerms &terms, const double *u, const double *advection,
                 const double *fluxes, double *result) const;

  /// The cells go in batches, those of triangles first.
  std::size_t n_batches() const { return all_batches.size(); }

  /// The batch of each cell.
  std::vector<unsigned int> batches_of_cells() const;

  /// The same two on the listed batches. Unless `totals` is null, the sum of each field's result is
  /// added to it, in the layout of TransportTerms::shifts.
  void evaluate_traces(const TransportTerms &terms, const unsigned int *batches, std::size_t n,
                       const double *u, double *traces) const;
  void integrate(const TransportTerms &terms, const unsigned int *batches, std::size_t n,
                 const double *u, const double *advection, const double *fluxes, double *result,
                 double *totals) const;

  /// Sets all but the fluxes, for the first time node of `advection`, which may be null.
  void find_coefficients(const TransportTerms &terms, unsigned int component,
                         const double *advection, PointCoefficients &result) const;

private:
  template <std::size_t n, bool diffuses>
  class Batch;
  template <typename Work>
  void visit_batches(const TransportTerms &terms, const unsigned int *batches, std::size_t n,
                     const Work &work) const;

  Layout layout;
  unsigned int n_points;
  /// The line's matrices by their symmetric and antisymmetric parts, each entry in all lanes.
  Vector line_parts;
  std::vector<double> embedding;
  /// The cells of the batches, those of triangles first. A short batch repeats its last cell.
  std::vector<unsigned int> batch_cells;
  std::vector<unsigned int> all_batches;
  std::size_t n_triangle_batches = 0;
  Vector volume;
  Vector faces;
};

/// A face between two dual cells.
struct InteriorFace {
  std::array<unsigned int, 2> slots;
  double penalty;
  /// The weight of the face's squared jump in the estimate of the error.
  double jump_weight;
};

/**
 * Rusanov and interior penalty fluxes. `geometry` has three rows for each face: JxW, and the first
 * side's normal. `advection` holds the traces of w and may be `traces`; null means no convection.
 * Adds the weighted squared jumps of each component to `jumps`.
 */
void interior_fluxes(unsigned int n_points, const TransportTerms &terms, const InteriorFace *faces,
                     std::size_t n_faces, const double *geometry, const double *advection,
                     double *traces, double *jumps);
} // namespace prismflow::kernels
