#include "app/accuracy_report.h"

#include <prismflow/base/errors.h>

#include <iomanip>

namespace prismflow {
void summarize_accuracy(const AdaptiveFlow &flow, Summary &summary) {
  for (const std::string &warning : flow.warnings())
    summary.warn(warning);
  const Problem &problem = flow.solver().domain().problem();
  summary.set({"most_triangles"}, flow.most_triangles());

  for (const OutputError &output : flow.estimates()) {
    if (output.name() == swirl_name)
      continue;
    Summary::Path path = output.path;
    path.insert(path.begin(), "error_estimate");
    summary.set(path, output.is_field() ? std::min(1., output.error / output.size) : output.error);
  }
  if (!problem.is_adaptive())
    return;
  summary.set({"meshes"}, flow.n_meshes());
  for (const Field &field : flow.solver().equations().discretization.fields)
    if (const double error = summary.number({"error_estimate", field.name});
        !problem.steady && flow.warnings().empty() && error > 2 * problem.accuracy.tolerance)
      summary.warn(concat(
          std::setprecision(2), "Accuracy/Tolerance is not met: the error of the ", field.name,
          " is about ", error,
          ", as errors have added up over the run, or the field has faded. Lower the tolerance",
          problem.step_size || problem.cfl ? ", or leave the steps to it." : "."));
}
} // namespace prismflow
