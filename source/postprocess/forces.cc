#include "builtin.h"

#include <prismflow/postprocess/named_boundary.h>
#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
class Forces : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare(
        "Output/Forces on", "",
        "The boundaries, separated by commas, whose force and torque go to `forces.csv`.");
  }

  explicit Forces(const PostprocessorSetup &setup)
      : boundaries(read_boundaries(setup, "Output/Forces on")), row_times(setup) {
    if (!boundaries.empty())
      table = &setup.output.table("forces", "time,boundary,fx,fy,torque");
  }

  void after_slab(const FlowSolver &solver) override {
    row_times.visit(solver, [&](const double time, const double tau) {
      for (const NamedBoundary &boundary : boundaries) {
        const Load load = solver.loads().at(boundary.patches, tau);
        (*table << time << boundary.name << load.force.x << load.force.y << load.torque).end_row();
      }
    });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    for (const NamedBoundary &boundary : boundaries) {
      const Load load = solver.loads().at(boundary.patches, 1);
      summary.set({"forces", boundary.name, "x"}, load.force.x);
      summary.set({"forces", boundary.name, "y"}, load.force.y);
      summary.set({"forces", boundary.name, "torque"}, load.torque);
    }
  }

private:
  std::vector<NamedBoundary> boundaries;
  RowTimes row_times;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind forces_kind() { return PostprocessorKind::of<Forces>(); }
} // namespace prismflow
