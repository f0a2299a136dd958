#include <prismflow/kernels/vectors.h>
#include <prismflow/operators/probing.h>

#include <algorithm>

namespace prismflow {
namespace {
template <typename T>
void probe_in_units(const Discretization &discretization, const DualOperator &apply,
                    const Components components, const bool coupled,
                    const std::vector<double> &units, const double size, BlockStorage<T> &matrix) {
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

  /// A block that the probes of one colour fill.
  struct Target {
    unsigned int row;
    std::size_t n_columns;
    T *entries;
    std::size_t stride;
  };

  std::vector<Target> targets;
  std::vector<unsigned int> probed;
  Vector x = discretization.velocity_vector(n_times), y = x;
  // The rows of other ranks must be zero. All else is overwritten.
  if (discretization.communicator.size() > 1)
    matrix.set_zero();
  for (unsigned int color = 0; color < mesh.n_colors; ++color) {
    targets.clear();
    probed.clear();
    for (unsigned int row = 0; row < mesh.n_owned_cells; ++row) {
      const auto add_target = [&](const unsigned int cell) {
        if (mesh.cells[cell].color == color)
          targets.push_back(
              {row, std::size_t(n_inner) * discretization.velocity_basis(mesh.cells[cell]).size(),
               matrix.column(row, cell, 0), matrix.stride(cell)});
      };
      add_target(row);
      for (const unsigned int cell : matrix.graph().nodes[row].neighbors)
        add_target(cell);
      if (mesh.cells[row].color == color)
        probed.push_back(row);
    }
    for (std::size_t first = 0; first < n_inner * n_nodes; first += n_at_once) {
      const auto n_lanes = [&](const std::size_t n_columns) {
        return std::min<std::size_t>(n_at_once, n_columns - std::min(n_columns, first));
      };
      const auto set_probes = [&](const double value) {
        for (const unsigned int cell : probed)
          for (std::size_t lane = 0, n = layout.n_nodes(cell); lane < n_lanes(n_inner * n); ++lane)
            x[field_of(cell, lane, (first + lane) / n) + (first + lane) % n] =
                value * units[(first + lane) / n];
      };
      set_probes(1);
      apply(x, y);
      set_probes(0);
      for (const Target &target : targets)
        for (std::size_t lane = 0; lane < n_lanes(target.n_columns); ++lane)
          for (std::size_t c = 0, n = layout.n_nodes(target.row); c < n_inner; ++c)
            kernels::convert(1 / (size * units[c]), &y[field_of(target.row, lane, c)], n,
                             target.entries + (first + lane) * target.stride + c * n);
    }
  }
  matrix.compress();
}
} // namespace

void probe(const Discretization &discretization, const DualOperator &apply,
           const Components components, const bool coupled, BlockMatrix &matrix) {
  probe_in_units(discretization, apply, components, coupled,
                 std::vector<double>(components.count, 1), 1, matrix);
}

template <typename T>
void probe(const Discretization &discretization, const DualOperator &apply,
           const std::vector<double> &units, const double size, BlockStorage<T> &matrix) {
  probe_in_units(discretization, apply, {0, discretization.n_components}, true, units, size,
                 matrix);
}

template void probe(const Discretization &, const DualOperator &, const std::vector<double> &,
                    double, BlockStorage<float> &);
template void probe(const Discretization &, const DualOperator &, const std::vector<double> &,
                    double, BlockStorage<double> &);
} // namespace prismflow
