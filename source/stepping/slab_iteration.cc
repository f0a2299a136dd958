#include "equations/moving_slab.h"
#include "operators/viscous_stress.h"
#include "stepping/commutator.h"
#include "stepping/mean_constraint.h"
#include "stepping/projection.h"
#include "stepping/stopping_rule.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/slab_iteration.h>

#include <algorithm>

namespace prismflow {
namespace {
constexpr unsigned int anderson_depth = 8;
/// Freezing a new velocity costs about this many sweeps.
constexpr unsigned int refresh_cost = 8;
/// An anchor serves until the update has fallen to this share, and for at most so many sweeps.
constexpr double anchor_reach = 0.01;
constexpr unsigned int anchor_life = 8;
/// Rounding may hide an error of this share of the anchor's update, so a smaller one proves
/// nothing.
constexpr double rounding_share = 1e-3;
} // namespace

SlabIteration::SlabIteration(SlabEquations &equations)
    : equations(equations), projection(std::make_unique<Projection>(equations)),
      momentum_solver(equations.discretization, equations.mass, equations.transport,
                      equations.time.factors),
      commutator(std::make_unique<Commutator>(equations)),
      stopping_rule(std::make_unique<StoppingRule>(equations)),
      anderson(equations.domain.communicator, projection->correction.size(),
               projection->potential.size(), anderson_depth),
      residual(projection->correction), update(residual), root_weights(equations.mass.weights()) {
  for (double &weight : root_weights)
    weight = std::sqrt(weight);
  if (equations.domain.problem().has_mean_velocity())
    mean_constraint = std::make_unique<MeanConstraint>(equations, update.size(), projection.get());
}

SlabIteration::~SlabIteration() = default;

void SlabIteration::prepare(const bool implicit_convection, const Vector &advection) {
  const Stopwatch::Lap lap(preconditioner_watch);
  if (equations.motion() != nullptr && equations.motion()->outgrows_preconditioners()) {
    projection->factorize();
    momentum_solver.forget_geometry();
  }
  const bool was_implicit = !momentum_solver.advection().empty();
  if (implicit_convection && (!was_implicit || n_extra_sweeps >= refresh_cost ||
                              momentum_solver.is_stale(equations.duration()))) {
    momentum_solver.set_advection(advection);
    n_fresh_sweeps = n_extra_sweeps = 0;
  } else if (implicit_convection)
    momentum_solver.follow_advection(advection);
  else if (was_implicit)
    momentum_solver.set_advection({});
  momentum_solver.set_step(equations.duration());
  learn_mean_response();
}

void SlabIteration::learn_mean_response() {
  if (mean_constraint)
    mean_constraint->learn([this](const Vector &force, Vector &response) {
      momentum_solver.solve(force, response, true);
    });
}

double SlabIteration::pressure_tolerance() const {
  return equations.domain.problem().pressure_tolerance * stopping_rule->size(0);
}

bool SlabIteration::project(Vector &velocity, const bool roughly) {
  projection->measure(velocity);
  const bool diverges = roughly || !(projection->divergence_norm() <= pressure_tolerance());
  if (diverges)
    projection->correct(velocity, roughly ? std::nullopt : std::optional(pressure_tolerance()));
  if (mean_constraint)
    mean_constraint->enforce(velocity);
  return diverges;
}

const std::vector<Vec2> &SlabIteration::driving_force() const {
  static const std::vector<Vec2> none;
  return mean_constraint ? mean_constraint->force() : none;
}

void SlabIteration::add_pressure_update(Vector &pressure) const {
  const unsigned int n = equations.time.size();
  kernels::mix_times(equations.discretization.pressure_layout(), 1,
                     {equations.time.factors.b_inverse.data(), n, n, 1 / equations.duration()},
                     projection->potential.data(), pressure.data(), true);
}

void SlabIteration::start_from_old(Solution &solution) {
  const Discretization &discretization = equations.discretization;
  const unsigned int n = equations.time.size();
  equations.hold_constant({equations.old_velocity(), discretization.pressure_vector(1)}, solution);
  // An explicit viscous term would swamp this pressure wherever viscosity is stiff.
  equations.sum_inviscid_terms(solution.velocity, residual, update);
  equations.mass.apply_inverse(discretization.n_fields(), equations.duration(), update.data(),
                               update.data());
  Vector explicit_step = solution.velocity;
  kernels::mix_times(discretization.velocity_layout(), discretization.n_components,
                     {equations.time.factors.b.data(), n, n}, update.data(), explicit_step.data(),
                     true);
  projection->measure(explicit_step);
  projection->correct(explicit_step, 0);
  add_pressure_update(solution.pressure);
}

void SlabIteration::sweep(Solution &solution, const bool until_converged, const bool is_anchor,
                          const bool may_adapt) {
  {
    const Stopwatch::Lap lap(residual_watch);
    equations.residual_without_pressure(solution.velocity, residual);
    projection->anchored.subtract_gradient(solution.pressure, is_anchor, residual);
    squared_errors = equations.squared_errors();
  }
  if (const Stopwatch::Lap lap(preconditioner_watch);
      may_adapt && momentum_solver.follow_viscosity()) {
    learn_mean_response();
    anderson.restart();
  }
  {
    const Stopwatch::Lap lap(momentum_watch);
    if (mean_constraint)
      mean_constraint->balance(residual);
    momentum_solver.solve(residual, update, until_converged);
    if (mean_constraint)
      mean_constraint->complete(mean_constraint->lacking(solution.velocity), update);
  }
  kernels::combine(1, update.data(), 1, solution.velocity.data(), update.size());

  projection->measure_iterate(solution.velocity, is_anchor);
  projection->correct(solution.velocity,
                      until_converged ? std::nullopt : std::optional(pressure_tolerance()));
  // The change of the velocity less the correction: two orthogonal parts, which vanish only
  // together.
  kernels::combine(-2, projection->correction.data(), 1, update.data(), update.size());

  add_pressure_update(solution.pressure);
  if (const ViscousStress *stress = equations.transport.stress()) {
    const auto divergence = equations.discretization.pressure_view(projection->divergence);
    for (unsigned int t = 0; t < stress->frozen_on_triangles().size(); ++t)
      kernels::combine(stress->frozen_on_triangles()[t], divergence.at(t), 0, divergence.at(t),
                       divergence.n_values(t));
    equations.pressure_mass.add_inverse(equations.time.size(), -1, projection->divergence.data(),
                                        solution.pressure.data());
  } else if (const double viscosity = equations.domain.problem().viscosity; viscosity > 0)
    equations.pressure_mass.add_inverse(equations.time.size(), -viscosity,
                                        projection->divergence.data(), solution.pressure.data());
}

void SlabIteration::add_commutator(Vector &pressure) {
  const bool is_implicit = !momentum_solver.advection().empty();
  if (!is_implicit && !commutator->pays_for_viscosity())
    return;
  const Stopwatch::Lap lap(commutator_watch);
  commutator->find_force(is_implicit, projection->correction, residual);
  projection->add_gradient_part(residual, pressure);
}

void SlabIteration::measure_sweep() {
  equations.field_norms(update, update_norms);
  equations.domain.communicator.sum(squared_errors.data(), squared_errors.size());
  error_norms.clear();
  for (const Field &field : equations.discretization.fields)
    error_norms.push_back(
        std::sqrt(field.components.sum(squared_errors.data()) / equations.time.size()));
}

void SlabIteration::mix(Solution &solution) {
  const Discretization &discretization = equations.discretization;
  const double velocity_unit = stopping_rule->unit(0);
  kernels::scale_nodes(discretization.velocity_layout(), discretization.n_fields(),
                       1 / velocity_unit, root_weights.data(), update.data(), update.data());
  for (std::size_t f = 1; f < discretization.fields.size(); ++f) {
    const auto scalar = discretization.view(update, discretization.fields[f].components);
    for (unsigned int cell = 0; cell < scalar.n_cells(); ++cell)
      kernels::combine(velocity_unit / stopping_rule->unit(f), scalar.at(cell), 0, scalar.at(cell),
                       scalar.n_values(cell));
  }
  anderson.mix(update, solution.velocity, solution.pressure);
}

SlabIteration::Result SlabIteration::iterate(const Target &target, Solution &solution) {
  using Verdict = StoppingRule::Verdict;
  const bool until_converged = !target.n_sweeps;
  stopping_rule->start(target, solution.velocity);
  double anchor_update = 0;
  for (unsigned int n_sweeps = 1, anchor_sweep = 1;; ++n_sweeps) {
    // Each new preconditioner ends the mixing, so they come ever more rarely.
    const bool is_power_of_two = (n_sweeps & (n_sweeps - 1)) == 0;
    sweep(solution, until_converged, n_sweeps == anchor_sweep, is_power_of_two);
    measure_sweep();
    stopping_rule->measure_changes(solution.velocity);
    const Verdict verdict = stopping_rule->judge(update_norms, error_norms);
    anchor_update = n_sweeps == anchor_sweep ? update_norms[0] : anchor_update;
    if (!until_converged || update_norms[0] < anchor_reach * anchor_update ||
        n_sweeps + 1 == anchor_sweep + anchor_life)
      anchor_sweep = n_sweeps + 1;
    const bool is_trusted = !(update_norms[0] < rounding_share * anchor_update);
    if ((verdict == Verdict::converged && is_trusted) || verdict == Verdict::failed)
      return {verdict == Verdict::converged,
              n_sweeps,
              0,
              stopping_rule->relative_update(),
              {error_norms[0], error_norms.size() > 1 ? error_norms[1] : 0}};
    if (verdict == Verdict::start_afresh)
      anderson.restart();
    if (until_converged || !momentum_solver.advection().empty())
      add_commutator(solution.pressure);
    if (until_converged)
      mix(solution);
  }
}

SlabIteration::Result SlabIteration::solve(const Target &target, Solution &solution) {
  assert(equations.duration() > 0 && solution.velocity.size() == update.size());
  const unsigned int n_iterations_before = projection->n_iterations;
  Result result = iterate(target, solution);
  if (const ViscousStress *stress = equations.transport.stress())
    result.converged =
        equations.domain.communicator.max(stress->complaint().empty() ? 0 : 1) == 0 &&
        result.converged;
  if (result.converged && !target.n_sweeps) {
    projection->measure(solution.velocity);
    projection->correct(solution.velocity, pressure_tolerance());
    add_pressure_update(solution.pressure);
    if (mean_constraint)
      mean_constraint->enforce(solution.velocity);
  }
  result.n_gmres_iterations = projection->n_iterations - n_iterations_before;
  equations.pressure_mass.remove_mean(equations.time.size(), solution.pressure.data());
  if (n_fresh_sweeps == 0 || result.n_sweeps < n_fresh_sweeps)
    n_fresh_sweeps = result.n_sweeps;
  n_extra_sweeps += result.converged ? result.n_sweeps - n_fresh_sweeps : refresh_cost;
  n_extra_sweeps = std::min(n_extra_sweeps, refresh_cost);
  return result;
}

void SlabIteration::serialize(Archive &archive) {
  archive.number("iteration/fresh sweeps", n_fresh_sweeps);
  archive.number("iteration/extra sweeps", n_extra_sweeps);
  momentum_solver.serialize(archive);
}

Timings SlabIteration::timings() const {
  Timings tasks = {{"residual", residual_watch.seconds()},
                   {"momentum solve", momentum_watch.seconds()},
                   {"momentum preconditioner", preconditioner_watch.seconds()},
                   {"pressure solve", projection->solver_watch.seconds()},
                   {"pressure GMRES", projection->gmres_watch.seconds()},
                   {"divergence and gradient", projection->watch.seconds()},
                   {"convective pressure", commutator_watch.seconds()}};
  if (equations.motion() != nullptr)
    tasks.emplace_back("moving the mesh", equations.motion()->watch.seconds());
  return tasks;
}
} // namespace prismflow
