#pragma once

#include <prismflow/operators/boundary_fluxes.h>

namespace prismflow {
/**
 * Convection and diffusion on the dual mesh, C(w; u) + A u, for all components and time nodes in
 * one pass. Only the traces on faces between ranks travel, while the other faces are being
 * computed.
 *
 * Boundary data hold, for each edge of DualGeometry::boundary and each field, a value at each
 * point.
 */
class Transport {
public:
  /// `rules` has an entry for each patch. `paper` selects the paper's fluxes.
  Transport(const Discretization &discretization, const DualGeometry &geometry,
            const DualMetric &metric, const std::vector<BoundaryRule> &rules, bool paper,
            double viscosity, double diffusivity);

  /// Which of A u, C(u; u), and C(w; u) with the frozen w, to apply.
  enum class Terms { diffusion, nonlinear, frozen, frozen_without_diffusion };

  /// result = factor times the terms. `data` may be null for zeros. Afterwards squared_jumps()
  /// belongs to u.
  void apply(Terms which, const double *data, const double *u, double *result,
             double factor = 1) const;
  /// Sets the frozen w.
  void freeze(const Vector &w);

  /// Convects the temperature relative to this value, which keeps that constant exactly.
  void set_reference_temperature(const double value) { terms.shift[2] = value; }

  /// Calls visit(edge number, time node, point, outward diffusive flux of each component times
  /// JxW).
  template <typename Visitor>
  void visit_diffusive_fluxes(const double *data, const double *u, const Visitor &visit) const {
    cells.evaluate_traces(terms, u, traces.data(), true);
    apply_boundaries(terms, data, nullptr);
    for (std::size_t e = 0; e < boundary.size(); ++e)
      for (unsigned int k = 0; k < terms.n_times; ++k)
        for (std::size_t i = 0; i < n_points; ++i) {
          std::array<double, 3> flux = {};
          for (unsigned int c = 0; c < terms.n_components; ++c)
            flux[c] = traces[slot_of(boundary[e]) +
                             2 * kernels::trace_row(n_points) * (c * terms.n_times + k) + i];
          visit(e, k, i, flux);
        }
  }

  /// This rank's share of an estimate of each component's squared L2 error, summed over the time
  /// nodes.
  const std::array<double, 3> &squared_jumps() const { return jumps; }

  const BoundaryRule &rule(const std::size_t edge) const { return boundary[edge].rule; }

  bool is_symmetric() const { return terms.symmetric; }

  /// Whether the two components of the velocity have different viscous matrices.
  bool has_slip() const { return slip; }

  double diffusivity(const unsigned int component) const { return terms.diffusivity[component]; }

  /// An estimate of the largest eigenvalue of M^-1 A for unit diffusivity.
  double stiffness() const { return largest_eigenvalue; }

private:
  std::size_t slot_size() const { return 2 * kernels::trace_row(n_points) * terms.n_fields(); }

  std::size_t slot_of(const BoundaryFace &face) const {
    return (4 * std::size_t(face.edge.cell) + 1) * slot_size();
  }

  void apply_boundaries(const kernels::TransportTerms &used, const double *data,
                        const double *advection) const;

  std::size_t n_points;
  kernels::TransportTerms terms;
  kernels::CellIntegrals cells;
  /// Those between ranks come last.
  std::vector<kernels::InteriorFace> faces;
  std::size_t n_inner_faces = 0;
  Vector face_geometry;
  std::vector<BoundaryFace> boundary;
  std::unique_ptr<GhostExchange> exchange;
  bool slip = false;
  double largest_eigenvalue = 0;

  mutable Vector traces;
  mutable std::array<double, 3> jumps = {};
  Vector frozen;
  Vector frozen_traces;
};
} // namespace prismflow
