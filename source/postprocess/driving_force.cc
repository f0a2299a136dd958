#include "builtin.h"

#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
/// The force per mass that holds a given mean velocity.
class DrivingForce : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit DrivingForce(const PostprocessorSetup &setup) : row_times(setup) {
    if (setup.domain.problem().has_mean_velocity())
      table = &setup.output.table("driving_force", "time,fx,fy");
  }

  void after_slab(const FlowSolver &solver) override {
    if (table != nullptr)
      row_times.visit(solver, [&](const double time, const double tau) {
        const Vec2 force = solver.driving_force(tau);
        (*table << time << force.x << force.y).end_row();
      });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    if (table == nullptr)
      return;
    summary.set({"driving_force", "x"}, solver.driving_force().x);
    summary.set({"driving_force", "y"}, solver.driving_force().y);
  }

private:
  RowTimes row_times;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind driving_force_kind() { return PostprocessorKind::of<DrivingForce>(); }
} // namespace prismflow
