#pragma once

#include <prismflow/kernels/strains.h>
#include <prismflow/operators/mass.h>

namespace prismflow {
/// A viscosity that varies. Its state is the value of each scalar, and then the shear rate.
struct ViscosityLaw {
  std::function<double(Vec2 point, double time, const double *state)> value;
  bool depends_on_state;
  bool depends_on_time;
  /// It stands in for a value that is negative or not finite.
  double typical;
  /// For each scalar, what the vectors lack of its value, and a change that matters.
  std::vector<double> levels;
  std::vector<double> units;
  /// The sentence on such a value.
  std::function<std::string(double value, Vec2 point, double time, const double *state)> complain;
};

/// The values of such a law at the Gauss points of the owned cells, and its derivatives. Rows are
/// those of kernels::StrainRows.
class PointViscosity {
public:
  PointViscosity(const Discretization &discretization, const VelocityMass &mass,
                 kernels::StrainRows rows, ViscosityLaw law);

  void set_times(std::vector<double> node_times);

  /// Evaluates the law on a cell, for a velocity vector with these strains.
  void update(unsigned int cell, unsigned int k, const double *u, const double *strains);

  /// As of the last update.
  const double *at(const std::size_t cell, const unsigned int k) const {
    return &values[(cell * times.size() + k) * rows.stride];
  }

  /// On the first bad value of this rank since begin(); else empty.
  const std::string &complaint() const { return first_complaint; }

  void begin() { first_complaint = law.depends_on_state ? "" : first_complaint; }

  /**
   * Linearises at the last update of a cell with one time node. Unless `is_exact`, a fluid that
   * thins gets only the share of its derivative by the shear rate that the last linearisation's
   * stress has of the present one. That is Newton's method for stress and velocity together, which
   * begins as Picard's and does not overshoot.
   */
  void linearize(unsigned int cell, const double *u, const double *strains, bool is_exact);

  const double *base_values(const std::size_t cell) const { return &base[cell * rows.stride]; }

  const double *base_strains(const std::size_t cell) const {
    return &strains_at_base[cell * rows.n_rows() * rows.stride +
                            cell * kernels::StrainRows::n_extras * rows.stride];
  }

  /// What the linearised law adds to those values.
  void find_changes(unsigned int cell, const double *u, const double *strains,
                    double *changes) const;

private:
  void evaluate(unsigned int cell, unsigned int k);
  /// Sets the scalars' part of `states`.
  void read_scalars(unsigned int cell, unsigned int k, const double *u);
  /// By one entry of the state at a point.
  double derivative(unsigned int cell, std::size_t q, std::size_t entry, double step);

  const Discretization &discretization;
  const VelocityMass &mass;
  const kernels::StrainRows rows;
  const ViscosityLaw law;
  const std::size_t n_points;
  const std::size_t n_scalars;
  std::vector<double> times;
  Vector values;
  /// One cell's, point by point.
  std::vector<double> states;
  std::string first_complaint;

  Vector base;
  Vector strains_at_base;
  /// For each cell, rows of the derivatives by the scalars and by half the squared shear rate.
  Vector slopes;
  /// The scalars' deviations and the squared shear rate, likewise.
  Vector base_states;
  mutable Vector row;
};
} // namespace prismflow
