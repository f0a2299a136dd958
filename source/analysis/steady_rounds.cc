#include "analysis/steady_rounds.h"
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
/// A round aims at this share of what is allowed, but within these bounds on its gain and growth.
constexpr double aimed_share = 0.4, greatest_gain = 100, greatest_growth = 2.5;
/// What is left of an output's error after the last degree, over what that has taken: the
/// difference, or the root of its parts' squares. Measured on flows with known answers.
constexpr double remaining_share = 0.5, remaining_share_of_parts = 0.3;
/// The adjoints' matrix and factors come on top of the state's.
constexpr double memory_share = 0.4;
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
    if (getenv("DBG"))
      printf("   %s d %.2g signed %.2g abs %.2g rss %.2g corner %.2g\n",
             estimates[groups[g][0]].name().c_str(),
             estimates[groups[g][0]].error / allowed(groups[g][0]),
             std::reduce(parts.begin(), parts.end()), sum, std::sqrt(squares), at_corners);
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

std::shared_ptr<const BisectedMesh> SteadyRounds::judge(const FlowSolver &solver) {
  const Domain &domain = solver.domain();
  const BisectedMesh &mesh = *domain.bisected_mesh();
  const double tolerance = domain.problem().accuracy.tolerance, n_triangles = mesh.n_triangles(),
               most = allowed_triangles(domain, memory_share);
  report = concat("Round ", excesses.size() + 1, ": ", n_triangles, " triangles");
  MeshRequest request;
  try {
    request.errors = estimate(solver);
  } catch (const RunFailure &) {
    estimates.clear();
    request.errors.assign(mesh.n_triangles(), 1);
    report += "; too coarse for an estimate";
  }
  const std::vector<std::size_t> worst = goals(domain.problem());
  const double excess = worst.empty()
                            ? greatest_gain
                            : estimates[worst[0]].error / estimates[worst[0]].size / tolerance;
  excesses.push_back(excess);
  std::vector<std::size_t> shown(
      worst.begin(), worst.begin() + std::min<std::ptrdiff_t>(
                                         static_cast<std::ptrdiff_t>(worst.size()), most_adjoints));
  std::sort(shown.begin(), shown.end());
  for (const std::size_t i : shown)
    report += "; " + with_error_bar(estimates[i]);
  shortfall.clear();
  if (excess <= 1)
    return nullptr;

  const auto roughest = static_cast<unsigned int>(
      std::max_element(request.errors.begin(), request.errors.end()) - request.errors.begin());
  request.least_area = smallest_area(domain);
  const bool is_singular = triangle_area(mesh, roughest) < 100 * request.least_area;
  request.aim = std::reduce(request.errors.begin(), request.errors.end()) *
                std::max(aimed_share / excess, 1 / greatest_gain);
  request.order = std::max(1., domain.problem().space_degree - 1.);
  request.corner_order = corner_order;
  request.most_triangles = std::min(most, greatest_growth * n_triangles + 100);
  // What the smallest cells keep must not hide the other outputs' needs.
  request.aim = is_singular
                    ? std::min(request.aim, std::max(aimed_share, request.aim / greatest_gain))
                    : request.aim;
  auto next = std::make_shared<const BisectedMesh>(plan_mesh(mesh, request));

  const std::string singular = "the flow is singular there, and this output may have no limit";
  if (!reason_to_stop.empty())
    ;
  else if (next->n_triangles() == mesh.n_triangles() || n_triangles > 0.9 * most)
    reason_to_stop = is_singular ? singular
                     : domain.problem().accuracy.most_triangles == most
                         ? concat("Most triangles is ", most)
                         : concat("the memory holds no more than ", most, " triangles");
  else if (excesses.size() > patience &&
           *std::min_element(excesses.end() - patience, excesses.end()) >
               *std::min_element(excesses.begin(), excesses.end() - patience) / 2)
    reason_to_stop = is_singular ? singular : "finer meshes no longer lower the error";
  else
    return next;
  shortfall = concat(std::setprecision(3), "Accuracy/Tolerance is not met",
                     worst.empty() ? "" : ": " + with_error_bar(estimates[worst[0]]),
                     ". The error comes most of all from near ", triangle_centre(mesh, roughest),
                     ", and ", reason_to_stop, ".");
  return nullptr;
}
} // namespace prismflow
