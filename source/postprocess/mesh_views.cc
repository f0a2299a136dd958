#include "builtin.h"

#include <prismflow/io/vtu.h>

namespace prismflow {
namespace {
/// The outlines of the primal and of the dual cells, with the rank that owns each.
class MeshViews : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Meshes", "false",
                       "Whether to write `primal_mesh.vtu` and `dual_mesh.vtu`.", "true|false");
  }

  explicit MeshViews(const PostprocessorSetup &setup)
      : output(setup.output), is_enabled(setup.parameters.flag("Output/Meshes")) {}

  void start(const FlowSolver &solver, bool) override {
    if (!is_enabled)
      return;
    const StaggeredMesh &mesh = solver.domain().mesh();
    write("primal_mesh", mesh.triangles, mesh.n_owned_triangles);
    write("dual_mesh", mesh.cells, mesh.n_owned_cells);
  }

private:
  template <typename Cell>
  void write(const std::string &stem, const std::vector<Cell> &cells,
             const unsigned int n_owned) const {
    VtuPiece piece;
    piece.type = VtuPiece::CellType::polygon;
    for (unsigned int c = 0; c < n_owned; ++c) {
      const CellMap &map = cells[c].map;
      const std::vector<Vec2> corners = unit_outline(map.basis().shape());
      const unsigned int n_segments = map.is_curved() ? 8 : 1;
      for (std::size_t k = 0; k < corners.size(); ++k)
        for (unsigned int i = 0; i < n_segments; ++i)
          piece.add_point(map(corners[k] + 1. * i / n_segments *
                                               (corners[(k + 1) % corners.size()] - corners[k])));
      piece.end_cell();
    }
    piece.arrays = {
        {"rank", 1, std::vector<double>(piece.cell_ends.back(), output.communicator().rank())}};
    write_vtu(output, stem, piece);
  }

  const OutputDirectory &output;
  bool is_enabled;
};
} // namespace

PostprocessorKind mesh_views_kind() { return PostprocessorKind::of<MeshViews>(); }
} // namespace prismflow
