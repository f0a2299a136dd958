#include "analysis/mode_study.h"
#include "analysis/jump_errors.h"
#include "analysis/mesh_plan.h"
#include "stability/mode_search.h"
#include "stability/mode_shapes.h"
#include "stepping/field_units.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/degree_transfer.h>
#include <prismflow/problem/stored_flow.h>

#include <algorithm>
#include <iomanip>
#include <numeric>

namespace prismflow {
namespace {
constexpr double threshold_tolerance = 1e-5;
/// What is left of an eigenvalue's error over its difference to the next lower degree, and the
/// whole error over that to the next higher one.
constexpr double share_of_lower = 0.5, share_of_higher = 1.5;
/// Of a growth on the way to a threshold, or of the difference to another degree.
constexpr double unconverged_share = 3e-3;
/// Relative errors that deserve a warning: of an eigenvalue or a threshold, and of a shape.
constexpr double doubtful_eigenvalue = 0.02, doubtful_shape = 0.1;

/// Whether it is zero as far as the solves or the slowest diffusion can tell.
bool vanishes(const Mode &mode, const Domain &domain) {
  return std::abs(mode.eigenvalue) <
         std::max(0.01 / slowest_diffusion_time(domain), 1e-6 * std::abs(mode.shift));
}

/// Empty if that degree does not exist, fit the memory, or converge.
std::optional<std::complex<double>> eigenvalue_at(const FlowSolver &solver, const Mode &mode,
                                                  const unsigned int degree,
                                                  const std::function<void()> &on_progress) {
  try {
    if (degree < 1 || degree >= kernels::max_nodes_1d)
      return std::nullopt;
    FlowSolver other(std::make_shared<const Domain>(
        solver.domain(), solver.domain().bisected_mesh(), degree, solver.stored_flow()));
    other.run();
    const SlabEquations &from = solver.equations(), &to = other.equations();
    ComplexSolution shape;
    for (unsigned int part = 0; part < 2; ++part)
      shape[part].velocity = transfer_velocity(
          from.discretization, from.mass, mode.shape[part].velocity, to.discretization, to.mass);
    return follow_mode(LinearizedFlow(other, on_progress), shape, mode.shift,
                       [&](const std::complex<double> found) {
                         return unconverged_share * std::abs(found - mode.eigenvalue);
                       })
        .eigenvalue;
  } catch (const RunFailure &) {
    return std::nullopt;
  } catch (const InputError &) {
    return std::nullopt;
  }
}

double total(const Domain &domain, const std::vector<double> &values) {
  return domain.communicator.sum(std::reduce(values.begin(), values.end()));
}

/// For each owned cell, the root mean square of a shape with each field in its unit.
std::vector<double> cell_sizes(const Discretization &discretization,
                               const std::vector<double> &units, const ComplexSolution &shape) {
  std::vector<double> sizes(discretization.mesh.n_owned_cells);
  for (const Solution &part : shape)
    for (std::size_t f = 0; f < units.size(); ++f) {
      const auto field = discretization.view(part.velocity, discretization.fields[f].components);
      for (unsigned int cell = 0; cell < sizes.size(); ++cell)
        sizes[cell] = std::hypot(sizes[cell], std::sqrt(kernels::dot(field.at(cell), field.at(cell),
                                                                     field.n_values(cell)) /
                                                        static_cast<double>(field.n_nodes(cell))) /
                                                  units[f]);
    }
  return sizes;
}
} // namespace

ModeStudy::ModeStudy(const Problem &problem, const std::function<void()> &on_progress)
    : on_progress(on_progress) {
  if (const std::optional<Stability::Critical> &critical = problem.stability.critical)
    start_search_at(problem, critical->value);
}

void ModeStudy::start_search_at(const Problem &problem, const double value) {
  threshold.emplace(problem.stability.critical.value().name, value,
                    std::max(threshold_tolerance, problem.accuracy.tolerance / 2));
}

void ModeStudy::search_all(const FlowSolver &solver) {
  const LinearizedFlow flow(solver, on_progress);
  const Domain &domain = solver.domain();
  const bool skips_neutral = threshold || domain.problem().is_adaptive();
  const std::size_t known = n_values == 0 ? std::numeric_limits<std::size_t>::max() : n_neutral;
  std::vector<Mode> &modes = spectrum.modes;
  for (std::size_t n_modes =
           std::max<std::size_t>(domain.problem().stability.n_modes, n_neutral + 1);
       ; n_modes = n_neutral + 1) {
    spectrum = search_modes(flow, n_modes);
    // A symmetry holds at every value, unlike a threshold.
    n_neutral = std::min<std::size_t>(
        known, std::count_if(modes.begin(), modes.end(),
                             [&](const Mode &mode) { return vanishes(mode, domain); }));
    if (!skips_neutral || n_neutral < modes.size() || modes.size() < n_modes)
      break;
  }
  std::vector<std::size_t> order(modes.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](const std::size_t a, const std::size_t b) {
    return std::abs(modes[a].eigenvalue) < std::abs(modes[b].eigenvalue);
  });
  leading = *std::min_element(
      order.begin() + static_cast<std::ptrdiff_t>(std::min(n_neutral, order.size() - 1)),
      order.end());
  if (threshold && n_values > 0 && n_neutral < known)
    threshold->change_mode();
  has_all_modes = true;
}

void ModeStudy::examine(const FlowSolver &solver) {
  const Problem &problem = solver.domain().problem();
  estimates.clear();
  if (!threshold || threshold->needs_all_modes() || problem.is_adaptive() ||
      problem.stability.near || (n_values == 1 && n_neutral > 0))
    return search_all(solver);
  ComplexSolution shape;
  for (unsigned int part = 0; part < 2; ++part)
    shape[part].velocity = solver.equations().project(
        [&](const Vec2 point, const unsigned int c) { return last_shape[part]->value(point, c); });
  try {
    spectrum.modes = {follow_mode(LinearizedFlow(solver, on_progress), shape, last_shift,
                                  [](const std::complex<double> found) {
                                    return unconverged_share * std::abs(found.real());
                                  })};
  } catch (const RunFailure &) {
    return search_all(solver);
  }
  leading = 0;
  has_all_modes = false;
  if (!threshold->is_neutral(leading_mode().eigenvalue))
    return;
  search_all(solver);
  if (!threshold->is_neutral(leading_mode().eigenvalue))
    threshold->change_mode();
}

OutputError ModeStudy::eigenvalue_error(const FlowSolver &solver) const {
  const Problem &problem = solver.domain().problem();
  const std::complex<double> own = leading_mode().eigenvalue;
  OutputError result = {
      {"eigenvalues", leading, "growth"}, own.real(), std::max(std::abs(own), spectrum.least_size)};
  // With no estimate, all of it is in doubt.
  result.error = result.size;
  const std::optional<std::complex<double>> lower =
      eigenvalue_at(solver, leading_mode(), problem.space_degree - 1, on_progress);
  if (lower)
    result.error = share_of_lower * std::abs(own - *lower);
  // That difference is mostly the lower degree's own error.
  const double harmless =
      threshold ? doubtful_eigenvalue * std::abs(threshold->value() *
                                                 (problem.is_adaptive() ? 0 : threshold->slope()))
                : std::abs(own.real());
  if (!lower || (!problem.is_adaptive() &&
                 result.error > std::min(harmless, doubtful_eigenvalue * result.size)))
    if (const std::optional<std::complex<double>> higher =
            eigenvalue_at(solver, leading_mode(), problem.space_degree + 1, on_progress))
      result.error = share_of_higher * std::abs(own - *higher);
  return result;
}

LocatedError ModeStudy::locate_error(const FlowSolver &solver) {
  estimates = {eigenvalue_error(solver)};
  const LinearizedFlow flow(solver, on_progress);
  const SlabEquations &equations = solver.equations();
  const Domain &domain = solver.domain();
  Mode &mode = spectrum.modes[leading];
  add_adjoints(flow, &mode, 1);
  const ComplexSolution &adjoint = mode.adjoint.value();
  std::vector<double> adjoint_units;
  for (const double unit : flow.units)
    adjoint_units.push_back(1 / unit);
  // The error is the mode's times the adjoint's, plus that of the steady state where both act.
  std::vector<double> of_modes = shape_roughness(equations, flow.units, mode.shape);
  const std::vector<double> of_adjoint = shape_roughness(equations, adjoint_units, adjoint),
                            sizes = cell_sizes(equations.discretization, flow.units, mode.shape),
                            adjoint_sizes =
                                cell_sizes(equations.discretization, adjoint_units, adjoint);
  const JumpErrors jumps(solver, flow.units);
  std::vector<double> of_state(sizes.size());
  std::array<double, 2> squares = {};
  for (std::size_t cell = 0; cell < sizes.size(); ++cell) {
    const double area = domain.mesh().cells[cell].area;
    squares[0] += area * sizes[cell] * sizes[cell];
    squares[1] += area * adjoint_sizes[cell] * adjoint_sizes[cell];
    of_modes[cell] = std::sqrt(of_modes[cell] * of_adjoint[cell] / area);
    of_state[cell] =
        sizes[cell] * adjoint_sizes[cell] * std::sqrt(jumps.inner[cell] + jumps.at_boundary[cell]);
  }
  domain.communicator.sum(squares.data(), squares.size());
  kernels::combine(1 / std::sqrt(squares[0] * squares[1]), of_state.data(), 1, of_modes.data(),
                   of_modes.size());
  kernels::combine(1 / total(domain, of_modes), of_modes.data(), 0, of_modes.data(),
                   of_modes.size());
  return {estimates[0], gather_by_triangles(domain, of_modes)};
}

void ModeStudy::add_doubts(const FlowSolver &solver) {
  const std::string cure = solver.domain().problem().is_adaptive()
                               ? " Lower Accuracy/Tolerance."
                               : " Set Accuracy/Tolerance, or use a finer mesh.";
  const OutputError &own = estimates[0], &last = estimates.back();
  if (threshold && last.error > doubtful_eigenvalue * last.size)
    spectrum.warnings.push_back(concat("On this mesh the critical ", threshold->name, " = ",
                                       last.value, " is uncertain by about ", std::setprecision(2),
                                       last.error, ".", cure));
  else if (own.error > doubtful_eigenvalue * own.size ||
           (!threshold && own.error > std::abs(own.value) &&
            !vanishes(leading_mode(), solver.domain())))
    spectrum.warnings.push_back(concat(
        "On this mesh the eigenvalue of mode ", leading + 1, ", with growth ", std::setprecision(3),
        own.value, ", is uncertain by about ", std::setprecision(2), own.error, ".", cure));
  const std::vector<double> units = field_units(solver.equations(), solver.deviation().velocity);
  std::vector<std::string> rough;
  for (std::size_t i = 0; i < spectrum.modes.size(); ++i)
    if ((i != leading || own.error > doubtful_eigenvalue * own.size) &&
        total(solver.domain(),
              shape_roughness(solver.equations(), units, spectrum.modes[i].shape)) >
            doubtful_shape * doubtful_shape)
      rough.push_back(std::to_string(i + 1));
  if (!rough.empty())
    spectrum.warnings.push_back(
        concat("The mesh does not resolve the shape of mode ", join(rough, ", "),
               ", which may be far off or an artefact.",
               solver.domain().problem().is_adaptive()
                   ? " It adapts only for the leading mode; give a finer one."
                   : cure));
}

bool ModeStudy::conclude(const FlowSolver &solver) {
  ++n_values;
  if (threshold && threshold->record(leading_mode().eigenvalue, has_all_modes)) {
    const std::complex<double> eigenvalue = leading_mode().eigenvalue;
    // Where all is stable, a slow mode may lead that never grows. The one that has grown is the one
    // to follow.
    if (has_grown && has_all_modes && eigenvalue.real() <= 0)
      return true;
    has_grown = has_grown || eigenvalue.real() > 0;
    for (unsigned int part = 0; part < 2; ++part)
      last_shape[part] = solver.equations().store(leading_mode().shape[part].velocity);
    // A shift that is the frequency sets a mode off best from those that decay.
    last_shift = eigenvalue.imag() > 0 ? std::abs(eigenvalue) : leading_mode().shift;
    return true;
  }
  if (estimates.empty())
    estimates = {eigenvalue_error(solver)};
  estimates.push_back({{"eigenvalues", leading, "frequency"},
                       leading_mode().eigenvalue.imag(),
                       estimates[0].size,
                       estimates[0].error});
  if (threshold)
    estimates.push_back(
        {{"critical", threshold->name},
         threshold->value(),
         std::abs(threshold->value()),
         (estimates[0].error + std::abs(estimates[0].value)) / std::abs(threshold->slope())});
  add_doubts(solver);
  if (solver.domain().problem().stability.adjoint)
    add_adjoints(LinearizedFlow(solver, on_progress), spectrum.modes.data(), spectrum.modes.size());
  else
    spectrum.modes[leading].adjoint.reset();
  return false;
}

std::string ModeStudy::report() const {
  return concat(threshold ? concat(std::setprecision(7), threshold->name, " = ", threshold->value())
                          : "Leading mode",
                ": growth ", leading_mode().eigenvalue.real(), ", frequency ",
                leading_mode().eigenvalue.imag());
}

void ModeStudy::save(Archive &archive) {
  for (std::size_t i = 0; i < spectrum.modes.size(); ++i) {
    Vector &values = spectrum.modes[i].shape[0].velocity;
    archive.field(concat("stability/mode ", i + 1), values.data(), values.size());
  }
}
} // namespace prismflow
