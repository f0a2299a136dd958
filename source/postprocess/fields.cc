#include "builtin.h"

#include <prismflow/postprocess/field_series.h>

namespace prismflow {
namespace {
VtuPiece sample_viscosity(const FlowSolver &solver, const Vector &fields, const double tau) {
  const Discretization &discretization = solver.equations().discretization;
  const double time = solver.state().slab_start + tau * (solver.time() - solver.state().slab_start);
  std::vector<double> state(solver.domain().scalars().size() + 1);
  return sample_sub_triangles(
      discretization, {{"shear_rate", 1}, {"viscosity", 1}},
      [&](const SubTrianglePoint &point, std::vector<VtuPiece::Array> &arrays) {
        for (unsigned int s = 0; s + 1 < state.size(); ++s)
          state[s] = point.value(discretization, fields, scalar_component(s).first);
        arrays[0].values.push_back(state.back() = point.shear_rate(discretization, fields));
        arrays[1].values.push_back(
            solver.domain().problem().varying_viscosity(point.point(), time, {}, state.data()));
      });
}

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
    const Solution instant = solver.snapshot(tau);
    VtuPiece piece =
        sample_flow(solver.equations().discretization, instant, &solver.equations().mesh_at(tau));
    if (solver.domain().problem().varying_viscosity)
      for (VtuPiece::Array &array : sample_viscosity(solver, instant.velocity, tau).arrays)
        piece.arrays.push_back(std::move(array));
    return piece;
  }
};
} // namespace

PostprocessorKind fields_kind() { return PostprocessorKind::of<Fields>(); }
} // namespace prismflow
