#include <prismflow/operators/probing.h>

#include <algorithm>

namespace prismflow {
void probe(const Discretization &discretization, const DualOperator &apply,
           const Components components, const bool coupled, BlockMatrix &matrix) {
  const StaggeredMesh &mesh = discretization.mesh;
  const Layout &layout = discretization.velocity_layout();
  const unsigned int n_times = discretization.n_times(), n_fields = discretization.n_fields();
  const unsigned int n_inner = coupled ? components.count : 1,
                     n_at_once = n_times * components.count / n_inner;
  const std::size_t n_nodes = discretization.n_points_1d() * discretization.n_points_1d();
  // Where component c of the probe number `lane` begins.
  const auto field_of = [&](const unsigned int cell, const unsigned int lane, const std::size_t c) {
    return layout.at(cell, n_fields, (components.first + c) * n_times + lane);
  };

  Vector x = discretization.velocity_vector(n_times), y = x;
  matrix.set_zero();
  for (unsigned int color = 0; color < mesh.n_colors; ++color)
    for (std::size_t first = 0; first < n_inner * n_nodes; first += n_at_once) {
      const auto visit_probes = [&](const unsigned int cell, const auto &visit) {
        const std::size_t n = discretization.velocity_basis(mesh.cells[cell]).size();
        for (unsigned int lane = 0;
             mesh.cells[cell].color == color && lane < n_at_once && first + lane < n_inner * n;
             ++lane)
          visit(lane, first + lane, n);
      };
      const auto set_probes = [&](const double value) {
        for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
          visit_probes(cell,
                       [&](const unsigned int lane, const std::size_t column, const std::size_t n) {
                         x[field_of(cell, lane, column / n) + column % n] = value;
                       });
      };
      set_probes(1);
      apply(x, y);
      set_probes(0);
      for (unsigned int row = 0; row < mesh.n_owned_cells; ++row) {
        const auto read_block = [&](const unsigned int cell) {
          visit_probes(cell, [&](const unsigned int lane, const std::size_t column, std::size_t) {
            for (std::size_t c = 0, n = layout.n_nodes(row); c < n_inner; ++c)
              std::copy_n(&y[field_of(row, lane, c)], n, matrix.column(row, cell, column) + c * n);
          });
        };
        read_block(row);
        for (const unsigned int cell : matrix.graph().nodes[row].neighbors)
          read_block(cell);
      }
    }
  matrix.compress();
}
} // namespace prismflow
