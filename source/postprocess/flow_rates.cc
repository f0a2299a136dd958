#include "builtin.h"

#include <prismflow/postprocess/named_boundary.h>
#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
/// The flow rate, the mean pressure and the scalars' bulk values of each inlet and outlet.
class FlowRates : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit FlowRates(const PostprocessorSetup &setup)
      : row_times(setup), scalars(setup.domain.scalars()),
        boundaries(all_boundaries(setup.domain, [](const BoundaryType type) {
          return type == BoundaryType::velocity || type == BoundaryType::pressure;
        })) {
    if (!boundaries.empty())
      table = &setup.output.table("flow_rates", "time,boundary,flow_rate,mean_pressure" +
                                                    scalar_columns(setup.domain));
  }

  void after_slab(const FlowSolver &solver) override {
    row_times.visit(solver, [&](const double time, const double tau) {
      for (const NamedBoundary &boundary : boundaries) {
        const Passage passage = solver.loads().passage(boundary.patches, tau);
        *table << time << boundary.name << passage.flow_rate << passage.mean_pressure;
        for (unsigned int s = 0; s < scalars.size(); ++s)
          if (const double value = solver.loads().bulk_value(boundary.patches, tau, s);
              std::isnan(value))
            *table << "";
          else
            *table << value;
        table->end_row();
      }
    });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    for (const NamedBoundary &boundary : boundaries) {
      const Passage passage = solver.loads().passage(boundary.patches, 1);
      summary.set({"flow_rate", boundary.name}, passage.flow_rate);
      summary.set({"mean_pressure", boundary.name}, passage.mean_pressure);
      for (unsigned int s = 0; s < scalars.size(); ++s)
        summary.set({"scalars", scalars[s].name, "bulk", boundary.name},
                    solver.loads().bulk_value(boundary.patches, 1, s));
    }
  }

private:
  RowTimes row_times;
  const std::vector<Scalar> &scalars;
  std::vector<NamedBoundary> boundaries;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind flow_rates_kind() { return PostprocessorKind::of<FlowRates>(); }
} // namespace prismflow
