#include "analysis/output_doubts.h"
#include "analysis/degree_comparison.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/problem/problem_size.h>

#include <algorithm>
#include <iomanip>

namespace prismflow {
namespace {
constexpr double largest_uncertainty = 0.02;
/// The error falls by at least the first factor with each degree, even at a corner. A fall by more
/// than the second need not go on, as corners take over.
constexpr double slowest_convergence = 0.7, fastest_convergence = 0.5;
constexpr std::size_t most_named = 3;

bool is_doubtful(const OutputError &output) {
  // One that may be zero need only be small beside the largest of its kind.
  const bool may_vanish = std::abs(output.value) < std::min(3 * output.error, output.size);
  return output.error > largest_uncertainty * output.size * (may_vanish ? 10 : 1);
}

/// Empty if that degree does not exist, fit the memory, or converge.
std::vector<OutputError> differences_from(const FlowSolver &solver, const unsigned int degree) {
  Problem other = solver.domain().problem();
  other.space_degree = degree;
  other.pressure_degree.reset();
  if (degree < 1 || degree >= kernels::max_nodes_1d ||
      solver.domain().mesh().n_global_triangles >
          (degree > solver.domain().problem().space_degree ? 0.8 : HUGE_VAL) *
              most_triangles(other, solver.domain().communicator))
    return {};
  try {
    return DegreeComparison(solver, degree, largest_uncertainty).differences();
  } catch (const RunFailure &) {
    return {};
  } catch (const InputError &) {
    return {};
  }
}
} // namespace

std::vector<std::string> doubts_about_outputs(const FlowSolver &solver) {
  if (Outputs(solver).values().empty())
    return {};
  // The lower degree is cheap, but its difference is mostly its own error.
  const unsigned int degree = solver.domain().problem().space_degree;
  std::vector<OutputError> outputs = differences_from(solver, degree - 1);
  if (!outputs.empty() && std::none_of(outputs.begin(), outputs.end(), is_doubtful))
    return {};
  if (std::vector<OutputError> higher = differences_from(solver, degree + 1); !higher.empty()) {
    for (std::size_t i = 0; i < higher.size(); ++i)
      higher[i].error /=
          1 - (!outputs.empty() && higher[i].error < slowest_convergence * outputs[i].error
                   ? std::max(higher[i].error / outputs[i].error, fastest_convergence)
                   : slowest_convergence);
    outputs = std::move(higher);
  }
  const std::string cure = " Set Accuracy/Tolerance, or use a finer mesh.";
  if (outputs.empty())
    return {"The neighbouring degrees find no steady state near this one, so its numbers may "
            "be far off." +
            cure};
  outputs.erase(std::remove_if(outputs.begin(), outputs.end(), std::not_fn(is_doubtful)),
                outputs.end());
  if (outputs.empty())
    return {};
  std::stable_sort(outputs.begin(), outputs.end(), [](const OutputError &a, const OutputError &b) {
    return a.error / a.size > b.error / b.size;
  });
  std::vector<std::string> phrases;
  for (std::size_t i = 0; i < std::min(outputs.size(), most_named); ++i)
    phrases.push_back(concat(std::setprecision(3), outputs[i].name(), " = ", outputs[i].value,
                             " is uncertain by about ", std::setprecision(2), outputs[i].error));
  return {concat("On this mesh ", join(phrases, "; "),
                 outputs.size() > most_named
                     ? concat("; and ", outputs.size() - most_named, " more by over 2%.")
                     : ".",
                 cure)};
}
} // namespace prismflow
