#include "builtin.h"

#include <prismflow/postprocess/named_boundary.h>
#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
/// The diffusive heat that enters through each boundary of a case with a temperature.
class HeatFlux : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit HeatFlux(const PostprocessorSetup &setup) : row_times(setup) {
    if (!setup.domain.problem().temperature)
      return;
    boundaries = all_boundaries(setup.domain, [](BoundaryType) { return true; });
    table = &setup.output.table("heat_flux", "time,boundary,heat_flux");
  }

  void after_slab(const FlowSolver &solver) override {
    row_times.visit(solver, [&](const double time, const double tau) {
      for (const NamedBoundary &boundary : boundaries)
        (*table << time << boundary.name << solver.loads().at(boundary.patches, tau).heat_flux)
            .end_row();
    });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    for (const NamedBoundary &boundary : boundaries)
      summary.set({"heat_flux", boundary.name}, solver.loads().at(boundary.patches, 1).heat_flux);
    if (table != nullptr)
      summary.set(
          {"heat"},
          solver.domain().mesh().depth() *
              solver.equations().integral(
                  solver.state().velocity,
                  solver.equations().discretization.find_field("temperature")->components.first));
  }

private:
  RowTimes row_times;
  std::vector<NamedBoundary> boundaries;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind heat_flux_kind() { return PostprocessorKind::of<HeatFlux>(); }
} // namespace prismflow
