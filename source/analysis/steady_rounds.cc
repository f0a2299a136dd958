#include "analysis/steady_rounds.h"
#include "analysis/jump_errors.h"
#include "analysis/mesh_plan.h"

#include <prismflow/base/errors.h>

#include <algorithm>
#include <iomanip>
#include <numeric>
#include <set>

namespace prismflow {
namespace {
/// The worst goals have an adjoint each, and the rest share the last.
constexpr std::size_t most_adjoints = 4;
/// A round aims at this share of what is allowed, or with no estimate at this gain; but it
/// multiplies the triangles by no more than the last.
constexpr double aimed_share = 0.4, blind_gain = 100, greatest_growth = 3;
/// What is left of an output's error after the last degree, over what that has taken: the
/// difference, or the root of its parts' squares. Measured on flows with known answers.
constexpr double remaining_share = 0.5, remaining_share_of_parts = 0.3;
/// The adjoints' matrix and factors come on top of the state's, and so do those of the modes.
constexpr double memory_share = 0.4, memory_share_with_modes = 0.2;
/// Whatever the goal, the fields are resolved to this share of their variation.
constexpr double picture_tolerance = 0.025;
/// Rounds end if this many in a row have not halved the error.
constexpr std::size_t patience = 4;
/// The error of an output goes at least as this power of the area at a corner: the root that a
/// slit gives the velocity, times that of the adjoint.
constexpr double corner_order = 0.5;

DegreeComparison compare(const FlowSolver &solver, bool &is_with_higher) {
  const Problem &problem = solver.domain().problem();
  try {
    if (problem.space_degree > 1)
      return {solver, problem.space_degree - 1, problem.accuracy.tolerance};
  } catch (const RunFailure &) {
    if (problem.space_degree + 1 >= kernels::max_nodes_1d)
      throw;
  }
  is_with_higher = true;
  return {solver, problem.space_degree + 1, problem.accuracy.tolerance};
}

std::vector<bool> triangles_at_corners(const BisectedMesh &mesh) {
  std::set<unsigned int> corners;
  for (const BisectedMesh::Corner &corner : mesh.corners())
    corners.insert(corner.vertex);
  std::vector<bool> touches(mesh.n_triangles());
  for (unsigned int t = 0; t < touches.size(); ++t)
    for (const unsigned int vertex : mesh.vertices(t))
      touches[t] = touches[t] || corners.count(vertex) > 0;
  return touches;
}

/// Each triangle's part in the fields' squared errors, of which the sum may reach 1.
std::vector<double> roughness_of(const FlowSolver &solver) {
  const Domain &domain = solver.domain();
  std::vector<double> allowed = field_sizes(solver, true);
  for (std::size_t f = 0; f < allowed.size(); ++f)
    allowed[f] = std::max(picture_tolerance, domain.problem().accuracy.tolerance) *
                 std::max(allowed[f],
                          1e-3 * domain.scales().fields[f].typical * std::sqrt(domain.mesh().area));
  JumpErrors jumps(solver, allowed);
  for (std::size_t cell = 0; cell < jumps.inner.size(); ++cell)
    jumps.inner[cell] += jumps.at_boundary[cell];
  return gather_by_triangles(domain, jumps.inner);
}

std::string with_error_bar(const OutputError &output) {
  if (output.is_field())
    return concat(std::setprecision(2), output.name(), " to ", output.error / output.size);
  const double digits = std::log10(std::abs(output.value) / output.error);
  return concat(output.name(), " = ",
                std::setprecision(digits > 0 ? 2 + static_cast<int>(std::min(digits, 10.)) : 2),
                output.value, " +- ", std::setprecision(2), output.error);
}
} // namespace

std::vector<std::size_t> SteadyRounds::goals(const Problem &problem) const {
  const bool wants_fields =
      problem.accuracy.goal == Goal::velocity || !problem.has_steady_outputs();
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < estimates.size(); ++i)
    if (estimates[i].is_field() == wants_fields)
      places.push_back(i);
  std::stable_sort(places.begin(), places.end(), [&](const std::size_t a, const std::size_t b) {
    return estimates[a].error / estimates[a].size > estimates[b].error / estimates[b].size;
  });
  return places;
}

std::vector<double> SteadyRounds::estimate(const FlowSolver &solver) {
  const Problem &problem = solver.domain().problem();
  bool is_with_higher = false;
  const DegreeComparison comparison = compare(solver, is_with_higher);
  estimates = comparison.differences();
  const auto allowed = [&](const std::size_t i) {
    return problem.accuracy.tolerance * estimates[i].size;
  };

  // An output that the data give, such as the flux through an insulated wall, needs no adjoint.
  std::vector<std::vector<std::size_t>> groups;
  std::vector<std::vector<double>> weights;
  for (const std::size_t i : goals(problem))
    if (estimates[i].error > 1e-13 * estimates[i].size) {
      if (groups.size() < most_adjoints) {
        groups.emplace_back();
        weights.emplace_back(estimates.size());
      }
      // Outputs that balance each other would cancel under equal weights.
      weights.back()[i] = std::sqrt(2.) *
                          std::cos(2.4 * static_cast<double>(groups.back().size()) + M_PI / 4) /
                          allowed(i);
      groups.back().push_back(i);
    }

  const std::vector<bool> is_at_corner = triangles_at_corners(*solver.domain().bisected_mesh());
  std::vector<double> errors(is_at_corner.size());
  const std::vector<std::vector<double>> all_parts =
      groups.empty() ? weights : comparison.localize(weights);
  for (std::size_t g = 0; g < groups.size(); ++g) {
    const std::vector<double> &parts = all_parts[g];
    double sum = 0, squares = 0, at_corners = 0;
    for (std::size_t t = 0; t < parts.size(); ++t) {
      sum += std::abs(parts[t]);
      squares += parts[t] * parts[t];
      at_corners += is_at_corner[t] ? parts[t] : 0;
    }
    // A difference may be small by chance, but not all its parts. At a corner the error falls as a
    // power of the degree, so that more is left than the last degree took.
    const double share = 1 / std::sqrt(static_cast<double>(groups[g].size()));
    double excess = 0;
    for (const std::size_t i : groups[g]) {
      const double own = std::max(remaining_share * estimates[i].error / allowed(i),
                                  remaining_share_of_parts * share * std::sqrt(squares)) +
                         problem.space_degree / 3. * share * std::abs(at_corners);
      estimates[i].error = (is_with_higher ? 1 + 1 / remaining_share : 1) * own * allowed(i);
      excess = std::max(excess, estimates[i].error / allowed(i));
    }
    for (std::size_t t = 0; sum > 0 && t < parts.size(); ++t)
      errors[t] = std::max(errors[t], excess * std::abs(parts[t]) / sum);
  }
  return errors;
}

std::string SteadyRounds::report_on(const Domain &domain) const {
  std::vector<std::size_t> shown = goals(domain.problem());
  shown.resize(std::min(shown.size(), most_adjoints));
  std::sort(shown.begin(), shown.end());
  std::string line = concat("Round ", excesses.size(), ": ", domain.mesh().n_global_triangles,
                            " triangles", shown.empty() ? "; too coarse for an estimate" : "");
  for (const std::size_t i : shown)
    line += estimates[i].name() == swirl_name ? "" : "; " + with_error_bar(estimates[i]);
  return line;
}

bool SteadyRounds::has_stalled() const {
  return excesses.size() > patience &&
         *std::min_element(excesses.end() - patience, excesses.end()) >
             *std::min_element(excesses.begin(), excesses.end() - patience) / 2;
}

std::shared_ptr<const BisectedMesh>
SteadyRounds::judge(const FlowSolver &solver, const std::optional<LocatedError> &eigenvalue) {
  const Domain &domain = solver.domain();
  const Problem &problem = domain.problem();
  const BisectedMesh &mesh = *domain.bisected_mesh();
  MeshRequest request;
  try {
    request.errors = estimate(solver);
    if (eigenvalue && problem.accuracy.goal != Goal::velocity) {
      const OutputError &own = estimates.emplace_back(eigenvalue->output);
      for (std::size_t t = 0; t < request.errors.size(); ++t)
        request.errors[t] =
            std::max(request.errors[t],
                     eigenvalue->shares[t] * own.error / (problem.accuracy.tolerance * own.size));
    }
  } catch (const RunFailure &) {
    estimates.clear();
    request.errors.assign(mesh.n_triangles(), 0);
  }
  const std::vector<std::size_t> worst = goals(problem);
  const std::vector<double> roughness = roughness_of(solver);
  const double excess = worst.empty() ? HUGE_VAL
                                      : estimates[worst[0]].error / estimates[worst[0]].size /
                                            problem.accuracy.tolerance,
               coarseness = std::reduce(roughness.begin(), roughness.end());
  excesses.push_back(std::max(excess, coarseness));
  report = report_on(domain);
  shortfall.clear();
  if (excesses.back() <= 1)
    return nullptr;

  // With no estimate, the jumps alone say where to refine.
  const double scale = worst.empty() ? std::max(1., blind_gain / coarseness) : 1;
  for (std::size_t t = 0; t < roughness.size(); ++t)
    request.errors[t] = std::max(request.errors[t], scale * roughness[t]);
  const auto roughest = static_cast<unsigned int>(
      std::max_element(request.errors.begin(), request.errors.end()) - request.errors.begin());
  const double n_triangles = mesh.n_triangles(),
               most = allowed_triangles(domain, problem.has_modes() ? memory_share_with_modes
                                                                    : memory_share);
  request.aim = aimed_share * std::reduce(request.errors.begin(), request.errors.end()) /
                std::max(worst.empty() ? 1 : excess, scale * coarseness);
  request.order = std::max(1., problem.space_degree - 1.);
  request.corner_order = corner_order;
  request.least_area = smallest_area(domain);
  request.most_triangles = std::min(most, greatest_growth * n_triangles + 100);
  auto next = std::make_shared<const BisectedMesh>(plan_mesh(mesh, request));

  const bool is_full = n_triangles > 0.9 * most,
             is_at_end = is_full || next->n_triangles() == mesh.n_triangles() || has_stalled();
  if (reason_to_stop.empty() && !is_at_end)
    return next;
  const std::string reason =
      !reason_to_stop.empty() ? reason_to_stop
      : triangle_area(mesh, roughest) < 100 * request.least_area
          ? "the flow is singular there, so that this output may have no limit"
      : !is_full && has_stalled() ? "finer meshes no longer lower the error"
      : problem.accuracy.most_triangles == most
          ? concat("Most triangles is ", most)
          : concat("the memory holds no more than ", most, " triangles");
  if (excess > 1)
    shortfall = concat(std::setprecision(3), "Accuracy/Tolerance is not met",
                       worst.empty() ? "" : ": " + with_error_bar(estimates[worst[0]]),
                       ". The error comes most of all from near ", triangle_centre(mesh, roughest),
                       ", and ", reason, ".");
  return nullptr;
}
} // namespace prismflow
