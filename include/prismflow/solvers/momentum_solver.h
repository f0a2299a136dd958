#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/operators/mass.h>
#include <prismflow/operators/probing.h>
#include <prismflow/operators/transport.h>
#include <prismflow/solvers/block_factorization.h>
#include <prismflow/solvers/gmres.h>

namespace prismflow {
class CellFactorization;

/// The time factors of the slab's matrix, stored by rows: B = K^-1 W and its inverse.
struct TimeFactors {
  std::vector<double> b;
  std::vector<double> b_inverse;
  /// The geometric mean of B's eigenvalues.
  double gamma = 1;
};

/**
 * Solves the five-point block systems H x = r of one sweep, H = B^-1/dt (x) M + I (x) F, by GMRES.
 * F is the viscous operator, plus convection by a frozen field if that is implicit.
 *
 * With S = (sigma M + F)^-1 and sigma near 1/(gamma dt), the preconditioner is
 * S + (sigma dt B - I) S sigma M S. It is exact where M or F dominates, needs one real spatial
 * matrix at any time degree, and treats all time nodes in one pass. S is the inverse mass matrix
 * for a viscosity that is not stiff, and otherwise a factorisation in single precision: the
 * cheapest of three that is good enough.
 */
class MomentumSolver {
public:
  MomentumSolver(const Discretization &discretization, const VelocityMass &mass,
                 Transport &transport, const TimeFactors &time);
  MomentumSolver(MomentumSolver &&) noexcept;
  ~MomentumSolver();

  /// Prepares for this step, keeping the preconditioner if it is near enough.
  void set_step(double step);
  /// Whether set_step would build a new preconditioner.
  bool is_stale(double step) const;
  /// Makes F convect by this field of one time node; an empty one ends that.
  void set_advection(const Vector &w);
  /// Replaces that field by a similar one, if this costs less than a sweep.
  void follow_advection(const Vector &w);
  /// Has the next step build a preconditioner for the mesh as it then is.
  void forget_geometry();

  /// Takes up the last values of a viscosity that varies, if they matter. Returns whether they do.
  bool follow_viscosity();

  const Vector &advection() const { return frozen; }

  /// If the sweeps go on until converged, they correct what is left, and `roughly` will do: the
  /// preconditioner alone.
  void solve(const Vector &r, Vector &x, bool roughly);
  void serialize(Archive &archive);

private:
  /// From the cheapest S to the best.
  enum class Level { mass, cells, incomplete, factorization };

  /// Components with one matrix.
  struct Group {
    Components components;
    std::unique_ptr<CellFactorization> cells;
    std::unique_ptr<BlockFactorization<float>> solver;
    std::unique_ptr<BlockMatrix> matrix;
  };

  void form_groups();
  void build_preconditioner();
  void factorize(Level new_level);
  /// y = (sigma M + F) x.
  void apply_shifted(const Vector &x, Vector &y);
  /// The relative error of S on constant fields, which shows the couplings that it lacks.
  double defect();
  void solve_in_space(const Vector &r, Vector &x) const;
  void precondition(const Vector &r, Vector &x);
  void apply(const Vector &x, Vector &y);

  const Discretization &discretization;
  const VelocityMass &mass;
  Transport &transport;
  const TimeFactors &time;
  double step = 0;
  double sigma = 0;
  /// The last sigma for which the cells' factorisation was too poor, without and with convection;
  /// and the same for the incomplete one.
  std::array<double, 2> poor_cell_sigmas = {};
  std::array<double, 2> poor_sigmas = {};
  /// Whether the cells' factorisation has been found good enough at this sigma.
  bool trusts_cells = false;
  bool needs_build = true;
  /// The greatest viscosity at those judgements, if it varies.
  double judged_viscosity = 0;

  Level level = Level::mass;
  bool is_convective = false;
  std::vector<Group> groups;
  Vector frozen;
  Vector scratch;

  Gmres gmres;
};
} // namespace prismflow
