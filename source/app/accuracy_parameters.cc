#include "app/accuracy_parameters.h"

#include <algorithm>

namespace prismflow {
namespace {
/// The one that reaches this tolerance soonest, on smooth flows with a few corners.
unsigned int degree_for(const double tolerance, const bool is_steady) {
  const double digits = -std::log10(tolerance) + (is_steady ? 0 : 1.5);
  return static_cast<unsigned int>(std::clamp(3 + (digits + 0.1) / 2, 4., 7.));
}
} // namespace

void declare_accuracy_parameters(Parameters &p) {
  p.declare("Accuracy/Tolerance", "0",
            "If above 0, the mesh is refined and coarsened until the estimated relative error is "
            "below this. It also chooses the Space degree and the steps, unless they are set. See "
            "[Accuracy](accuracy.md).");
  p.declare(
      "Accuracy/Goal", "auto",
      "What the tolerance is for: the L2 norms of the velocity and the scalars, or the forces, "
      "heat fluxes and probes of a steady run. `auto` is `outputs` if there are any.",
      "auto|velocity|outputs");
  p.declare("Accuracy/Most triangles", "auto",
            "Refinement ends here, with a warning. `auto` follows from the memory.");
}

void read_accuracy_parameters(Parameters &parameters, Problem &problem) {
  Accuracy &accuracy = problem.accuracy;
  accuracy.tolerance = parameters.non_negative("Accuracy/Tolerance");
  accuracy.goal = static_cast<Goal>(parameters.choice("Accuracy/Goal"));
  if (parameters.has("Accuracy/Most triangles"))
    accuracy.most_triangles = parameters.integer("Accuracy/Most triangles", 1, 100000000);
  if (!problem.is_adaptive() && !parameters.is_set("Accuracy/Tolerance") &&
      (accuracy.most_triangles || accuracy.goal != Goal::automatic))
    parameters.fail(accuracy.most_triangles ? "Accuracy/Most triangles" : "Accuracy/Goal",
                    "This has no effect without Accuracy/Tolerance. Set that, or remove the line.");
  if (const std::string key = "Discretization/Space degree";
      problem.is_adaptive() && !parameters.is_set(key) &&
      !parameters.has("Discretization/Pressure degree"))
    parameters.overwrite(
        key, std::to_string(degree_for(accuracy.tolerance, parameters.flag("Time/Steady"))));

  // Another program may have no such keys.
  const std::vector<std::string> keys = parameters.keys();
  const auto is_declared = [&](const std::string &key) {
    return std::find(keys.begin(), keys.end(), key) != keys.end();
  };
  if (is_declared("Output/Forces on"))
    accuracy.forces_on = Parameters::names(parameters.text("Output/Forces on"));
  if (is_declared("Output/Probes"))
    for (const std::vector<double> &row : parameters.rows("Output/Probes", 2))
      accuracy.probes.push_back({row[0], row[1]});
}
} // namespace prismflow
