#pragma once

#include "operators/cell_strains.h"
#include "operators/point_viscosity.h"

#include <prismflow/base/archive.h>
#include <prismflow/operators/boundary_fluxes.h>

namespace prismflow {
/**
 * The viscous term -div(2 nu D) for a viscosity that varies, by symmetric interior penalties.
 *
 * The viscosity is evaluated only at the cells' Gauss points, and a face sees the stress
 * extrapolated from those. Its two sides are weighted so that the penalty has the harmonic mean of
 * their viscosities. An open boundary keeps nu dv/dn = 0. Calls are collective.
 */
class ViscousStress {
public:
  /// What Transport knows of the faces. It numbers the ghosts' slots so.
  struct Faces {
    std::vector<kernels::InteriorFace> interior;
    std::vector<BoundaryFace> boundary;
    std::vector<unsigned int> ghost_slots;
    /// For each owned cell, see Transport::stiffness.
    std::vector<double> eigenvalues;
  };

  ViscousStress(const Discretization &discretization, const VelocityMass &mass,
                const DualMetric &metric, Faces faces, ViscosityLaw law);

  /// The viscosity is that of the law, the frozen one, or that of the linearised law.
  enum class Mode { law, frozen, linearized };

  bool acts_on(const unsigned int component) const {
    return component < 2 || component == cells.component(cells.rows.n_directions() - 1);
  }

  void set_times(std::vector<double> times) { viscosity.set_times(std::move(times)); }

  /// Adds the factor times the term. `data` may be null for zeros.
  void add(Mode mode, const double *data, const double *u, double factor, double *result);
  /// Adds its share to Transport::exchanges.
  void add_exchanges(const double *data, const double *u, Vector &exchanges);
  /// At a point of an edge of DualGeometry::boundary, as of that call.
  double viscosity_at(std::size_t edge, unsigned int k, std::size_t i) const;

  /// On a bad value at the last use of the law, on this rank.
  const std::string &complaint() const { return viscosity.complaint(); }

  /// Over the fluid, at the last use of the law. The mean is the geometric one.
  struct Range {
    double least;
    double mean;
    double greatest;
  };

  Range range() const;

  /// For one time node; see PointViscosity::linearize.
  void linearize(const double *data, const double *u, bool is_exact);
  /// The mean of |log(nu(u) / nu)| against that state; infinite if the law fails at u.
  double change_at(const double *u);

  /// @name For the preconditioners of the sweeps
  /// @{
  /// Freezes the law's last values, if the frozen ones are too far off for a system sigma M + A.
  bool refreeze(double sigma);

  double greatest_frozen() const { return greatest; }

  /// The harmonic mean on each owned triangle.
  const std::vector<double> &frozen_on_triangles() const { return triangle_means; }

  /// Adds those of div(nu grad) for one component.
  void add_coefficients(unsigned int component, kernels::PointCoefficients &result);
  void serialize(Archive &archive);
  /// @}

private:
  /// A slot has, for each time node, rows of the velocity, the traction, the viscosity and its
  /// change. One of fluxes has the factors of a test function's value, and then the weighted jump.
  std::size_t at(const std::size_t slot, const unsigned int k, const std::size_t row = 0) const {
    return ((slot * discretization.n_times() + k) * n_slot_rows + row) * n;
  }

  double *stress_of(const std::size_t cell, const unsigned int k) {
    return &stresses[(cell * discretization.n_times() + k) * cells.rows.n_rows() *
                     cells.rows.stride];
  }

  const double *viscosities(Mode mode, unsigned int cell, unsigned int k) const;
  /// The three passes. The first sets the cell's stresses and traces.
  void evaluate(Mode mode, unsigned int cell, const double *u);
  void write_traces(unsigned int cell, unsigned int k, bool is_open);
  void interior_fluxes(Mode mode, const kernels::InteriorFace &face);
  void boundary_fluxes(Mode mode, std::size_t edge, const double *data);
  void find_fluxes(Mode mode, const double *data);
  /// Sets `strains` to what the symmetry term takes from the stress per viscosity.
  void lift_jumps(unsigned int cell, unsigned int k);
  void integrate(Mode mode, unsigned int cell, double factor, double *result);
  void settle_frozen();

  const Discretization &discretization;
  const Faces faces;
  CellStrains cells;
  PointViscosity viscosity;
  const std::size_t n;
  const std::size_t n_directions;
  const std::size_t n_slot_rows;
  /// The traction of a stress without trace is this much larger than a gradient of its energy.
  const double penalty_factor;
  std::vector<Vec2> normals;
  std::vector<double> face_weights;
  std::vector<bool> is_open_cell;
  GhostExchange exchange;

  Vector stresses;
  Vector traces;
  Vector fluxes;
  /// Of the linearisation, and what it adds to the viscosity.
  Vector base_traces;
  Vector base_lifts;
  Vector changes;
  Vector frozen;
  double greatest = 0;
  std::vector<double> triangle_means;
  /// Rows for one cell.
  Vector strains;
  Vector cell_stress;
  Vector on_faces;
};
} // namespace prismflow
