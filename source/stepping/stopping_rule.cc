#include "stepping/stopping_rule.h"

#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
/// A slab fails if this many sweeps do not halve the update, or if that grows by this factor.
constexpr unsigned int patience = 20;
constexpr double most_growth = 30;
/// Relative to the noise scale: an update that is round-off, and one at which the sweeps may stall.
constexpr double smallest_update = 1e-13, acceptable_stall = 1e-9;
/// No larger update is harmless: it would show in how fast an instability grows.
constexpr double harmless_share_of_size = 2e-5;
/// A fixed number of sweeps has failed if its last update grew, and is above this share of the
/// field.
constexpr double largest_fixed_update = 0.01;
/// A field that has decayed to this share of its typical size leaves no noise of its own any more.
constexpr double least_noise_share = 1e-3;
} // namespace

StoppingRule::StoppingRule(const SlabEquations &equations)
    : equations(equations), sizes(equations.discretization.fields.size()), units(sizes),
      drifts(sizes), jumps(sizes), change(equations.discretization.velocity_vector(1)) {}

void StoppingRule::start(const SlabIteration::Target &own_target, const Vector &guess) {
  target = &own_target;
  equations.field_norms(guess, sizes);
  for (std::size_t f = 0; f < sizes.size(); ++f)
    sizes[f] = std::max(sizes[f], target->least_norm(f));
  equations.field_norms(equations.old_velocity(), old_sizes);
  n_sweeps = 0;
}

void StoppingRule::measure_changes(const Vector &velocity) {
  for (const auto &[tau, norms] : {std::pair(0., &jumps), {1., &drifts}}) {
    equations.velocity_at(tau, velocity, change);
    kernels::combine(-1, equations.old_velocity().data(), 1, change.data(), change.size());
    equations.field_norms(change, *norms);
  }
}

double StoppingRule::noise_scale(const std::size_t field) const {
  const StaggeredMesh &mesh = equations.domain.mesh();
  const DataScales &scales = equations.domain.scales();
  // Forces that the pressure balances leave round-off in a fluid at rest.
  const double unbalanced_speed =
      field == 0 ? 10 * std::pow(scales.fall_speed, 2) / mesh.box.diameter() * equations.duration()
                 : 0;
  return sizes[field] + (least_noise_share * scales.fields[field].typical + unbalanced_speed) *
                            std::sqrt(mesh.area);
}

double StoppingRule::true_size(const std::size_t field) const {
  // After a sudden change, the guess and the first update may be far larger than the field.
  return std::min(sizes[field], std::max(target->least_norm(field),
                                         old_sizes[field] + jumps[field] + drifts[field]));
}

double StoppingRule::allowed_update(const std::size_t field, const double space_error) const {
  const double by_norm = target->share_of_norm * true_size(field),
               wanted = std::isinf(target->share_of_error)
                            ? by_norm
                            : std::min(by_norm, target->share_of_error * space_error);
  return std::max(
      {wanted, target->least_share * true_size(field), smallest_update * noise_scale(field)});
}

double StoppingRule::harmless_update(const std::size_t field, const double update,
                                     const double space_error) const {
  if (!target->allows_harmless_update)
    return 0;
  // Updates that fall by the factor r have r / (1 - r) times the last still to come.
  const double slowness =
      n_sweeps > 1 && update > 0 ? std::clamp(last_updates[field] / update - 1, 0., 1.) : 1;
  // A small disturbance that is about to grow shows in the jump, and must not drown in the noise.
  const double unsteadiness = std::max(0.2 * jumps[field], 1e-5 * drifts[field]);
  return slowness *
         std::min({0.2 * space_error, unsteadiness, harmless_share_of_size * true_size(field)});
}

bool StoppingRule::revise_sizes(const std::vector<double> &updates) {
  // A field that starts from nothing may take one sweep for each field that drives it.
  bool has_grown = n_sweeps == 1;
  for (std::size_t f = 0; n_sweeps <= sizes.size() && f < sizes.size(); ++f)
    if (updates[f] > sizes[f]) {
      sizes[f] = updates[f];
      has_grown = true;
    }
  return has_grown;
}

StoppingRule::Verdict StoppingRule::judge(const std::vector<double> &updates,
                                          const std::vector<double> &space_errors) {
  assert(target != nullptr && updates.size() == sizes.size() &&
         space_errors.size() == sizes.size());
  ++n_sweeps;
  const bool has_new_units = revise_sizes(updates);
  bool is_within_target = true;
  double measure = relative = 0;
  for (std::size_t f = 0; f < sizes.size(); ++f) {
    const double allowed = allowed_update(f, space_errors[f]);
    units[f] = has_new_units ? allowed : units[f];
    is_within_target =
        is_within_target &&
        updates[f] <= std::max(allowed, harmless_update(f, updates[f], space_errors[f]));
    measure = std::hypot(measure, updates[f] / units[f]);
    relative = std::max(relative, updates[f] / noise_scale(f));
  }
  last_updates = updates;
  if (has_new_units)
    previous = best = milestone = HUGE_VAL;

  if (!std::isfinite(measure))
    return Verdict::failed;
  if (target->n_sweeps) {
    const bool is_sound =
        measure < std::exchange(previous, measure) || relative < largest_fixed_update;
    return n_sweeps < *target->n_sweeps ? Verdict::go_on
           : is_sound                   ? Verdict::converged
                                        : Verdict::failed;
  }
  if (is_within_target)
    return Verdict::converged;
  const Verdict verdict = judge_progress(measure);
  return has_new_units ? Verdict::start_afresh : verdict;
}

StoppingRule::Verdict StoppingRule::judge_progress(const double measure) {
  best = std::min(best, measure);
  ++n_since_milestone;
  if (measure < milestone / 2) {
    milestone = measure;
    n_since_milestone = 0;
  }
  if (relative < acceptable_stall)
    return n_since_milestone >= patience / 2 ? Verdict::converged : Verdict::go_on;
  const bool diverges = measure > most_growth * best && n_sweeps > 2;
  return diverges || n_since_milestone >= patience ? Verdict::failed : Verdict::go_on;
}
} // namespace prismflow
