#include "builtin.h"

#include <prismflow/postprocess/field_series.h>

namespace prismflow {
namespace {
/// solution.pvd.
class Fields : public FieldSeries {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Fields", "true",
                       "Whether to write velocity, pressure and vorticity as `solution.pvd`.",
                       "true|false");
  }

  explicit Fields(const PostprocessorSetup &setup)
      : FieldSeries(setup, "solution", setup.parameters.flag("Output/Fields")) {}

private:
  VtuPiece sample(const FlowSolver &solver, const double tau) override {
    return sample_flow(solver.equations().discretization, solver.snapshot(tau));
  }
};
} // namespace

PostprocessorKind fields_kind() { return PostprocessorKind::of<Fields>(); }
} // namespace prismflow
