#include "analysis/jump_errors.h"
#include "analysis/singular_corners.h"
#include "stepping/data_watch.h"
#include "stepping/viscous_damping.h"
#include "stepping/worst_place.h"

#include <prismflow/analysis/error_estimator.h>
#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>

#include <iomanip>

namespace prismflow {
namespace {
/// The true error over the amplitude that upwinding takes; measured on flows with known solutions.
constexpr double dissipation_factor = 2;
/// A field is unresolved if its error exceeds this share of its largest spread.
constexpr double largest_resolved_error = 0.03;
/// The spread of a field counts as at least this share of its size, and round-off of its level as
/// nothing.
constexpr double least_spread_share = 1e-3, least_level_share = 1e-9;
/// The layer after a sudden change is excused for at most this share of the run.
constexpr double excused_share = 0.05;
/// Fixed steps pass over a function if they miss it by this share of its variation.
constexpr double largest_data_miss = 0.15;
/// A measurement costs about a tenth of a sweep.
constexpr unsigned int sweeps_between_measurements = 8;

/// The work that the given velocities do on the fluid through its viscosity, at the last time node.
double driving_power(const SlabEquations &equations, const Vector &velocity) {
  const Discretization &discretization = equations.discretization;
  Vector exchanges = discretization.boundary_vector();
  equations.transport.exchanges(false, equations.data.boundary_values().data(), velocity.data(),
                                exchanges);
  const auto given = discretization.boundary_view(equations.data.boundary_values());
  const auto drag = discretization.boundary_view(exchanges);
  double power = 0;
  for (unsigned int e = 0, k = equations.time.size() - 1; e < given.n_cells(); ++e)
    for (unsigned int d = 0; d < velocity_components.count; ++d)
      power -= kernels::dot(given.at(e, d, k), drag.at(e, d, k), given.n_nodes(e));
  return std::max(0., discretization.communicator.sum(power));
}

/**
 * The error that one slab adds at its end. For y' = lambda y and z = |lambda| step, the drift is z
 * y, the jump c z^(q+1) y with c = q! / (2q+1)!, and the error jump^2 / (2 y). This is twice that.
 */
double slab_error(const FlowState::Change &change, const unsigned int q, const double variation) {
  if (change.jump == 0)
    return 0;
  const double c = std::tgamma(q + 1) / std::tgamma(2 * q + 2),
               amplitude = q == 0 ? variation
                                  : change.drift * std::pow(c * change.drift / change.jump, 1. / q);
  return change.jump * std::min(1., change.jump / amplitude);
}

/// What a fixed number of sweeps leaves undone: the next update would be z times the last.
double sweep_error(const FlowState::Change &change, const double variation) {
  return change.unconverged * (change.drift < variation ? change.drift / variation : 1);
}

std::string percent(const double share) {
  return concat(std::setprecision(2), std::min(std::round(1000 * share) / 10, 99.), "%");
}
} // namespace

ErrorEstimator::ErrorEstimator(const Domain &domain)
    : domain(domain), corners(std::make_unique<SingularCorners>(domain)),
      data_watch(std::make_unique<DataWatch>(domain, largest_data_miss)),
      histories(domain.scales().fields.size()), is_singular(histories.size()) {
  for (std::size_t f = 0; f < histories.size(); ++f)
    eigenvalues.push_back(lowest_eigenvalue(domain, f));
}

ErrorEstimator::~ErrorEstimator() = default;

std::vector<ErrorEstimator::Measurement> ErrorEstimator::measure(const FlowSolver &solver) const {
  const SlabEquations &equations = solver.equations();
  const Discretization &discretization = equations.discretization;
  const FlowState &state = solver.deviation();
  const StaggeredMesh &mesh = domain.mesh();
  equations.transport.measure_roughness(equations.data.boundary_values().data(),
                                        state.slab.velocity.data(), roughness);
  std::vector<double> norms;
  equations.field_norms(state.velocity, norms);
  const std::vector<double> integrals = equations.integrals(state.velocity);
  // Without periodic sides, a mean velocity is a flow through the domain.
  const std::vector<BoundaryCondition> &boundaries = domain.problem().boundaries;
  const bool is_periodic =
      std::any_of(boundaries.begin(), boundaries.end(), [](const BoundaryCondition &given) {
        return given.type == BoundaryType::periodic;
      });
  const double flushing_rate =
      is_periodic ? 0 : std::hypot(integrals[0], integrals[1]) / mesh.area / mesh.box.diameter();

  std::vector<Measurement> measurements;
  for (std::size_t f = 0; f < norms.size(); ++f) {
    const Components components = discretization.fields[f].components;
    is_singular[f] = corners->cells(f, just_before(state.time));
    double squared_mean = 0;
    std::array<double, 4> sums = {};
    for (unsigned int c = components.first; c < components.first + components.count; ++c) {
      squared_mean += integrals[c] * integrals[c] / mesh.area;
      for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell) {
        const Transport::Roughness &own = roughness[cell * discretization.n_components + c];
        const double regular = is_singular[f][cell] ? 0 : 1, all = own.inner + own.at_boundary;
        sums = {sums[0] + all, sums[1] + regular * all, sums[2] + regular * own.inner,
                sums[3] + regular * own.dissipation};
      }
    }
    domain.communicator.sum(sums.data(), sums.size());
    measurements.push_back({norms[f], std::sqrt(std::max(0., norms[f] * norms[f] - squared_mean)),
                            jump_factor * std::sqrt(sums[0]), jump_factor * std::sqrt(sums[1]),
                            jump_factor * std::sqrt(sums[2]),
                            domain.problem().convection ? sums[3] : 0,
                            equations.transport.diffusivity(components.first) * eigenvalues[f] +
                                (domain.problem().convection ? flushing_rate : 0)});
  }
  // The swirl is a part of the velocity.
  if (Measurement &own = measurements.front(), &swirl = measurements.back();
      discretization.has_swirl()) {
    own.error = std::hypot(own.error, swirl.error);
    own.regular_error = std::hypot(own.regular_error, swirl.regular_error);
    own.inner_error = std::hypot(own.inner_error, swirl.inner_error);
    own.dissipation += swirl.dissipation;
  }
  if (norms[0] > 0 && domain.scales().boundary_speed > 0)
    measurements[0].renewal_rate =
        driving_power(equations, state.slab.velocity) / (norms[0] * norms[0]);
  return measurements;
}

Vec2 ErrorEstimator::roughest_place(const FlowSolver &solver, const std::size_t field) const {
  const Discretization &discretization = solver.equations().discretization;
  const Components components = discretization.fields[field].components;
  return worst_place(discretization, [&](const unsigned int cell) {
    double sum = 0;
    for (unsigned int c = 0; c < components.count && !is_singular[field][cell]; ++c) {
      const Transport::Roughness &own =
          roughness[cell * discretization.n_components + components.first + c];
      sum += own.inner + (solver.time() > 0 || domain.problem().steady ? own.at_boundary : 0);
    }
    return sum;
  });
}

double ErrorEstimator::yardstick(const std::size_t field, const Measurement &now) const {
  const double level =
      field > 0 ? std::abs(domain.offsets().level(scalar_component(field - 1).first)) : 0;
  return std::max({histories[field].largest_spread, now.spread, least_spread_share * now.norm,
                   std::max(least_spread_share * domain.scales().fields[field].typical,
                            least_level_share * level) *
                       std::sqrt(domain.mesh().area)});
}

bool ErrorEstimator::is_excused(const History &history, const double time) const {
  return history.fading_error >= 0 && time - shock_time < excused_share * domain.problem().end_time;
}

void ErrorEstimator::observe_start(const FlowSolver &solver) {
  const std::vector<Measurement> measurements = measure(solver);
  for (std::size_t f = 0; f < histories.size(); ++f) {
    const Measurement &now = measurements[f];
    History &history = histories[f] = {now.inner_error,
                                       0,
                                       0,
                                       yardstick(f, now),
                                       now.decay_rate,
                                       -1,
                                       {now.inner_error, 0, roughest_place(solver, f)},
                                       {},
                                       now.norm,
                                       now.norm};
    // An initial state that does not fit the boundary starts a layer of no thickness.
    if (now.error > 3 * now.inner_error)
      history.fading_error = HUGE_VAL;
  }
}

void ErrorEstimator::observe_time_errors(const FlowSolver &solver) {
  const FlowState &state = solver.deviation();
  if (data_watch->has_boundary_jump(state.slab_start)) {
    shock_time = state.slab_start;
    for (History &history : histories)
      history.fading_error = HUGE_VAL;
  }
  if (const Problem &problem = domain.problem();
      problem.step_size && problem.tolerance == 0 && missed_function < 0)
    if (const DataWatch::Miss miss = data_watch->worst_miss(state.slab_start, state.time);
        miss.ratio > 1) {
      missed_function = static_cast<int>(miss.function - domain.survey().functions.data());
      missed_time = miss.time;
    }
  for (std::size_t f = 0; f < histories.size(); ++f) {
    History &history = histories[f];
    for (double *error : {&history.remembered, &history.from_space, &history.from_time})
      *error *= std::exp(-history.decay_rate * state.step_size);
    // The errors of a fading layer fade with it, as its jumps in time do.
    const FlowState::Change &change = state.changes[f];
    if (history.fading_error >= 0 && change.jump < history.last_jump)
      history.from_time *= change.jump / history.last_jump;
    history.last_jump = change.jump;
    history.from_time +=
        slab_error(change, solver.equations().discretization.degrees.time, history.variation()) +
        sweep_error(change, history.variation());
    if (!is_excused(history, state.slab_start) && history.from_time > history.worst_in_time.error)
      history.worst_in_time = {history.from_time, state.time};
  }
}

void ErrorEstimator::observe_space_errors(const FlowSolver &solver) {
  const std::vector<Measurement> measurements = measure(solver);
  for (std::size_t f = 0; f < histories.size(); ++f) {
    const Measurement &now = measurements[f];
    History &history = histories[f];
    history.largest_spread = yardstick(f, now);
    history.least_norm = std::min(history.least_norm, now.norm);
    history.largest_norm = std::max(history.largest_norm, now.norm);
    history.decay_rate = now.decay_rate;
    const double elapsed = solver.time() - measured_time;
    history.from_space = history.from_space * std::exp(-now.renewal_rate * elapsed) +
                         dissipation_factor * now.dissipation * elapsed / history.largest_spread;
    history.fading_error = now.regular_error < history.fading_error ? now.regular_error : -1;
    if (history.fading_error < 0)
      history.remembered = std::max(history.remembered, now.regular_error);
    if (is_excused(history, solver.time()))
      continue;
    if (const double error = now.regular_error + history.from_space;
        error > history.worst_in_space.error)
      history.worst_in_space = {error, solver.time(), roughest_place(solver, f)};
  }
  measured_time = solver.time();
  n_sweeps = 0;
}

void ErrorEstimator::observe(const FlowSolver &solver) {
  if (domain.problem().steady)
    return;
  if (solver.deviation().n_steps == 0)
    return observe_start(solver);
  observe_time_errors(solver);
  n_sweeps += solver.deviation().n_iterations;
  if (n_sweeps >= sweeps_between_measurements)
    observe_space_errors(solver);
}

std::vector<double> ErrorEstimator::relative_errors(const FlowSolver &solver) const {
  std::vector<double> errors;
  for (const Measurement &now : measure(solver)) {
    const std::size_t f = errors.size();
    const History &history = histories[f];
    const double error =
        std::max(now.error, history.remembered) + history.from_space + history.from_time;
    errors.push_back(error > 0 ? std::min(1., error / (f == 0 ? now.norm : yardstick(f, now))) : 0);
  }
  return errors;
}

std::vector<std::string> ErrorEstimator::warnings(const FlowSolver &solver) const {
  const Problem &problem = domain.problem();
  const std::vector<Measurement> measurements = measure(solver);
  std::vector<std::string> sentences;
  for (std::size_t f = 0; f < histories.size(); ++f) {
    const std::string &name = solver.equations().discretization.fields[f].name;
    if (name == swirl_name)
      continue;
    const History &history = histories[f];
    const double size = yardstick(f, measurements[f]);
    const Event last = {(solver.time() > 0 || problem.steady ? measurements[f].regular_error : 0) +
                            history.from_space,
                        solver.time(), roughest_place(solver, f)},
                &worst = last.error > history.worst_in_space.error ? last : history.worst_in_space;
    // The last state is what is read most, so it is judged by its own spread unless that has faded.
    const double share =
        std::max(worst.error / size, std::max(last.error, history.remembered + history.from_space) /
                                         std::max(measurements[f].spread, size / 2));
    if (share > largest_resolved_error)
      sentences.push_back(concat(
          std::setprecision(3), "The mesh is too coarse for the ", name, ", most of all near ",
          worst.place, problem.steady ? "" : concat(std::setprecision(3), " at t = ", worst.time),
          ": the error is about ", percent(share),
          " of its variation. Use smaller cells there, or raise Mesh/Refinements or Space degree.",
          problem.picard_tolerance > 1e-4 ? " The loose Picard tolerance may be the cause too."
                                          : ""));
    if (const double in_time = history.worst_in_time.error / std::max(size, history.variation());
        in_time > largest_resolved_error)
      sentences.push_back(concat(
          std::setprecision(3), "The steps are too long for the ", name,
          ": by t = ", history.worst_in_time.time, " their error is about ", percent(in_time),
          " of its variation. Use a smaller Step size or Tolerance, or a higher Time degree.",
          problem.picard_iterations ? " Set Picard iterations = auto." : ""));
  }
  if (const std::vector<GivenFunction> &functions = domain.survey().functions; missed_function >= 0)
    sentences.push_back(concat(static_cast<std::size_t>(missed_function) < functions.size()
                                   ? functions[missed_function].field.origin
                                   : "A given function",
                               " changes too fast for the fixed Step size, first near t = ",
                               missed_time, ". Set Step size = auto, or make it smaller."));
  return sentences;
}

void ErrorEstimator::serialize(Archive &archive) {
  for (std::size_t f = 0; f < histories.size(); ++f) {
    History &h = histories[f];
    unsigned int entry = 0;
    for (double *number :
         {&h.remembered, &h.from_space, &h.from_time, &h.largest_spread, &h.decay_rate,
          &h.fading_error, &h.worst_in_space.error, &h.worst_in_space.time,
          &h.worst_in_space.place.x, &h.worst_in_space.place.y, &h.worst_in_time.error,
          &h.worst_in_time.time, &h.least_norm, &h.largest_norm, &h.last_jump})
      archive.number(concat("estimate/field ", f, "/", entry++), *number);
  }
  measured_time = archive.is_loading() ? -1 : measured_time;
  archive.number("estimate/measured time", measured_time);
  // A checkpoint that has no estimate starts one.
  if (measured_time < 0)
    archive.number("flow/time", measured_time);
  archive.number("estimate/sweeps", n_sweeps);
  archive.number("estimate/shock time", shock_time);
  archive.number("estimate/missed function", missed_function);
  archive.number("estimate/missed time", missed_time);
}
} // namespace prismflow
