#include "builtin.h"

#include <prismflow/grid/bisected_mesh.h>
#include <prismflow/io/msh_writer.h>

namespace prismflow {
namespace {
/// The last mesh of an adaptive run, in the units of the mesh that it came from.
class AdaptedMesh : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit AdaptedMesh(const PostprocessorSetup &setup)
      : output(setup.output),
        scale(setup.domain.problem().is_adaptive() ? setup.parameters.positive("Mesh/Scale") : 1) {}

  void finish(const FlowSolver &solver) override {
    const Domain &domain = solver.domain();
    if (domain.problem().is_adaptive())
      output.write(
          "adapted_mesh.msh",
          msh_text(domain.bisected_mesh()->mesh(domain.problem().space_degree + 1), scale));
  }

private:
  const OutputDirectory &output;
  double scale;
};
} // namespace

PostprocessorKind adapted_mesh_kind() { return PostprocessorKind::of<AdaptedMesh>(); }
} // namespace prismflow
