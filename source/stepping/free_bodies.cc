#include "stepping/free_bodies.h"
#include "equations/moving_slab.h"
#include "problem/data_survey.h"

#include <prismflow/kernels/dense.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
namespace {
constexpr unsigned int most_corrections = 12;
/// The last correction, over the tolerance of the sweeps. It is applied, so far less is left.
constexpr double correction_factor = 10;
/// The responses are measured again if corrections fall by less, or the step has changed by more.
constexpr double slowest_contraction = 0.3, largest_step_ratio = 2;
/// They are measured with a push of this share of the speed, and to this share of the flow's norm.
constexpr double push_share = 0.03, learning_accuracy = 1e-6;
} // namespace

FreeBodies::FreeBodies(SlabEquations &equations, SlabIteration &iteration)
    : equations(equations), iteration(iteration), loads(equations) {
  const Domain &domain = equations.domain;
  for (unsigned int b = 0; b < domain.problem().bodies.size(); ++b)
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (domain.problem().bodies[b].is_free[axis])
        directions.push_back({b, axis, axis == 2 ? domain.motion()->body(b).radius : 1});
  n_unknowns = directions.size() * equations.time.size();
  layout.add_cell(1);
  const auto n = static_cast<unsigned int>(directions.size());
  history.emplace(Communicator(MPI_COMM_SELF), layout, n, Components{0, n}, equations.time.rule);
}

double &FreeBodies::rate(const std::size_t i) const {
  const Direction &direction = directions[i / equations.time.size()];
  return equations.motion()->paths[direction.body].rates[i % equations.time.size()][direction.axis];
}

void FreeBodies::predict(const FlowState &state, const double step) {
  std::vector<BodyPath> &paths = equations.motion()->paths = state.bodies;
  for (BodyPath &path : paths) {
    for (unsigned int k = 0; k < path.rates.size(); ++k)
      kernels::combine((state.time - state.slab_start) * equations.time.rule.weights[k],
                       path.rates[k].data(), 1, path.start.place.data(), path.start.place.size());
    path.start.rate = path.rates.back();
    std::fill(path.rates.begin(), path.rates.end(), path.start.rate);
  }
  if (history.value().is_empty())
    return;
  Vector speeds(n_unknowns);
  history.value().predict(step, speeds);
  for (std::size_t i = 0; i < n_unknowns; ++i)
    rate(i) = speeds[i] / directions[i / equations.time.size()].lever;
}

void FreeBodies::record() {
  Vector speeds(n_unknowns);
  for (std::size_t i = 0; i < n_unknowns; ++i)
    speeds[i] = rate(i) * directions[i / equations.time.size()].lever;
  history.value().record(speeds, equations.duration());
}

std::vector<double> FreeBodies::fluid_loads(const Solution &solution) {
  loads.compute_from_deviation(solution);
  std::vector<double> values;
  for (const Direction &direction : directions)
    for (const double tau : equations.time.rule.points) {
      const Load load = loads.at(equations.domain.motion()->body(direction.body).walls, tau);
      values.push_back(direction.axis == 2 ? load.torque : load.force[direction.axis]);
    }
  return values;
}

std::vector<double> FreeBodies::correction(const Solution &solution) {
  const TimeBasis &time = equations.time;
  const std::size_t n = time.size();
  const double step = equations.duration();
  std::vector<double> residual = fluid_loads(solution), matrix = impedance, change(n_unknowns);
  for (std::size_t i = 0; i < n_unknowns; ++i) {
    const auto &[b, axis, lever] = directions[i / n];
    const Body &body = equations.domain.problem().bodies[b];
    const BodyState &start = equations.motion()->paths[b].start;
    const std::size_t k = i % n;
    residual[i] +=
        body.load[axis]({}, just_before(equations.start() + step * time.rule.points[k])) -
        body.stiffness[axis] * start.place[axis] +
        body.inertia[axis] * time.old_factors[k] * start.rate[axis] / step;
    for (std::size_t l = 0, j = i - k; l < n; ++l, ++j) {
      const double entry = body.inertia[axis] * time.factors.b_inverse[k * n + l] / step +
                           (l == k ? body.damping[axis] : 0) +
                           body.stiffness[axis] * step * time.factors.b[k * n + l];
      residual[i] -= entry * rate(j);
      matrix[j * n_unknowns + i] += entry;
    }
  }
  kernels::invert(matrix.data(), n_unknowns);
  for (std::size_t j = 0; j < n_unknowns; ++j)
    kernels::combine(residual[j], &matrix[j * n_unknowns], 1, change.data(), n_unknowns);
  return change;
}

bool FreeBodies::converge(const SlabIteration::Target &target, Solution &solution) {
  const SlabIteration::Result before = std::exchange(result, iteration.solve(target, solution));
  result.n_sweeps += before.n_sweeps;
  result.n_gmres_iterations += before.n_gmres_iterations;
  return result.converged;
}

bool FreeBodies::learn(SlabIteration::Target target, const double speed, Solution &solution) {
  target = {{}, std::min(target.share_of_norm, learning_accuracy)};
  const SlabIteration::Result counted = result;
  learnt_step = 0;
  if (!converge(target, solution))
    return false;
  const std::vector<double> base = fluid_loads(solution);
  responses.assign(n_unknowns, solution);
  impedance.clear();
  for (std::size_t j = 0; j < n_unknowns; ++j) {
    const double push = push_share * speed / directions[j / equations.time.size()].lever,
                 before = rate(j);
    Solution &response = responses[j];
    rate(j) += push;
    equations.motion()->update_walls();
    const bool has_converged = converge(target, response);
    rate(j) = before;
    if (!has_converged)
      return false;
    const std::vector<double> pushed = fluid_loads(response);
    for (std::size_t i = 0; i < n_unknowns; ++i)
      impedance.push_back((base[i] - pushed[i]) / push);
    for (const auto part : {&Solution::velocity, &Solution::pressure})
      kernels::combine(-1 / push, (solution.*part).data(), 1 / push, (response.*part).data(),
                       (response.*part).size());
  }
  equations.motion()->update_walls();
  learnt_step = equations.duration();
  // The step rules judge a slab by its own sweeps, and by the errors of its own solution.
  result = counted;
  return converge(target, solution);
}

double FreeBodies::typical_speed(const Solution &solution) const {
  std::vector<double> norms;
  equations.field_norms(solution.velocity, norms);
  double speed = norms[0] / std::sqrt(equations.domain.mesh().area);
  for (std::size_t i = 0; i < n_unknowns; ++i)
    speed = std::max(speed, std::abs(rate(i)) * directions[i / equations.time.size()].lever);
  return speed;
}

SlabIteration::Result FreeBodies::solve(const SlabIteration::Target &target, Solution &solution) {
  const double usual_speed = equations.domain.scales().fields[0].typical;
  bool must_learn =
           !(std::abs(std::log(learnt_step / equations.duration())) < std::log(largest_step_ratio)),
       has_learnt = false;
  double last_size = HUGE_VAL;
  result = {};
  for (unsigned int round = 0; round < most_corrections && converge(target, solution); ++round) {
    if (must_learn && !std::exchange(has_learnt, true) &&
        !learn(target, std::max(typical_speed(solution), 1e-3 * usual_speed), solution))
      break;
    const std::vector<double> change = correction(solution);
    double size = 0;
    for (std::size_t i = 0; i < n_unknowns; ++i) {
      if (!std::isfinite(change[i]))
        throw RunFailure(
            equations.domain.problem().bodies[directions[i / equations.time.size()].body].origin +
            "Nothing resists the motion of this body. Give it a Mass and an Inertia.");
      size = std::max(size, std::abs(change[i]) * directions[i / equations.time.size()].lever);
      rate(i) += change[i];
      for (const auto part : {&Solution::velocity, &Solution::pressure})
        kernels::combine(change[i], (responses[i].*part).data(), 1, (solution.*part).data(),
                         (solution.*part).size());
    }
    if (size <= std::max(correction_factor * target.share_of_norm * typical_speed(solution),
                         1e-12 * usual_speed)) {
      equations.motion()->update_walls();
      return result;
    }
    must_learn = size > slowest_contraction * std::exchange(last_size, size);
    equations.motion()->pose();
  }
  result.converged = false;
  return result;
}
} // namespace prismflow
