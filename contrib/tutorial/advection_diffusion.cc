// Space-time discontinuous Galerkin for u_t + b . grad u = kappa Laplace u on curved triangles.
// Prints the error and its order on three meshes, at rest and then in motion, and writes
// solution.vtu. See doc/tutorial.md.
#include <prismflow/fe/fe_triangle_prism.h>
#include <prismflow/fe/mapping_triangle_prism.h>
#include <prismflow/fe/quadrature.h>
#include <prismflow/fe/slab.h>
#include <prismflow/fe/time_slice.h>

#include <deal.II/base/function.h>
#include <deal.II/base/multithread_info.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/meshworker/mesh_loop.h>
#include <deal.II/meshworker/scratch_data.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

#include <fstream>
#include <iostream>

namespace {
using namespace dealii;
using namespace prismflow;

constexpr unsigned int degree = 3;
constexpr double kappa = 0.02, end_time = 0.5;

/// The third coordinate is time, so the equation is div(flow u) = kappa Laplace u in space-time.
const Tensor<1, 3> flow({1, 0.5, 1});

class ExactSolution : public Function<3> {
public:
  double value(const Point<3> &x, unsigned int = 0) const override {
    const double t = x[2];
    return std::sin(3 * (x[0] - flow[0] * t)) * std::cos(4 * (x[1] - flow[1] * t)) *
           std::exp(-25 * kappa * t);
  }
};

Point<2> bend(const Point<2> &x) {
  return {x[0] + 0.1 * std::sin(3 * x[1]), x[1] + 0.1 * std::sin(3 * x[0])};
}

Point<2> sway(const Point<2> &x, const double t) {
  return bend({x[0] + 0.2 * x[1] * std::sin(4 * t), x[1] * (1 + 0.3 * t)});
}

Tensor<1, 3> in_space(Tensor<1, 3> gradient) {
  gradient[2] = 0;
  return gradient;
}

class AdvectionDiffusion {
public:
  /// On 2 n^2 triangles, with n slabs.
  AdvectionDiffusion(const unsigned int n, const bool moves)
      : moves(moves), n_slabs(n), penalty(4. * n * (degree + 1) * (degree + 1)),
        mapping(moves ? MappingTrianglePrism(degree, sway, degree)
                      : MappingTrianglePrism(degree, bend)),
        fe(degree, degree), dofs(slab) {
    Triangulation<2> plane;
    GridGenerator::subdivided_hyper_cube_with_simplices(plane, n);
    extrude_to_slab(plane, slab);
    dofs.distribute_dofs(fe);

    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_flux_sparsity_pattern(dofs, couplings);
    pattern.copy_from(couplings);
    matrix.reinit(pattern);
    solution.reinit(dofs.n_dofs());
  }

  /// Returns the L2 error over the last slab, per unit of time.
  double run() {
    const double step = end_time / n_slabs;
    SparseDirectUMFPACK solver;
    for (unsigned int index = 0; index < n_slabs; ++index) {
      mapping.set_slab(index * step, step);
      const bool is_new_matrix = index == 0 || moves;
      assemble(index == 0, is_new_matrix);
      if (is_new_matrix)
        solver.initialize(matrix);
      solver.vmult(solution, right_side);
    }
    Vector<double> errors;
    VectorTools::integrate_difference(mapping, dofs, solution, ExactSolution(), errors,
                                      QGaussTrianglePrism(degree + 3, degree + 2),
                                      VectorTools::L2_norm);
    return errors.l2_norm() / std::sqrt(step);
  }

  void write(const std::string &name) const {
    const TimeSlice slice(mapping, dofs, 2 * degree);
    const Vector<double> field = slice.values(solution, 1);
    DataOut<2> data_out;
    data_out.add_data_vector(slice.dof_handler(), field, "u");
    data_out.build_patches();
    std::ofstream file(name);
    data_out.write_vtu(file);
  }

private:
  using Cell = DoFHandler<3>::active_cell_iterator;
  using Scratch = MeshWorker::ScratchData<3>;

  /// With one thread, the workers can add straight to the global system.
  struct NoCopy {};

  void assemble(const bool is_first, const bool is_new_matrix) {
    if (is_new_matrix)
      matrix = 0;
    right_side.reinit(dofs.n_dofs());
    const UpdateFlags flags =
        update_values | update_gradients | update_quadrature_points | update_JxW_values;
    FEInterfaceValues<3> faces(mapping, fe, QGauss<2>(degree + 2), flags | update_normal_vectors);
    MeshWorker::mesh_loop(
        dofs.begin_active(), dofs.end(),
        [&](const Cell &cell, Scratch &scratch, NoCopy &) {
          if (is_new_matrix)
            add_cell(cell, scratch);
        },
        [](const NoCopy &) {},
        Scratch(mapping, fe, QGaussTrianglePrism(degree + 2, degree + 1), flags), NoCopy(),
        MeshWorker::assemble_own_cells | MeshWorker::assemble_boundary_faces |
            MeshWorker::assemble_own_interior_faces_once,
        [&](const Cell &cell, const unsigned int face, Scratch &, NoCopy &) {
          faces.reinit(cell, face);
          if (is_new_matrix)
            add_face(faces);
          if (face_kind(cell, face) == FaceKind::bottom && !is_first)
            add_data(faces, values_on_top(cell, faces));
          else
            add_data(faces, exact_values(faces));
        },
        [&](const Cell &cell, const unsigned int face, const unsigned int subface,
            const Cell &other, const unsigned int other_face, const unsigned int other_subface,
            Scratch &, NoCopy &) {
          if (!is_new_matrix)
            return;
          faces.reinit(cell, face, subface, other, other_face, other_subface);
          add_face(faces);
        });
  }

  void add_cell(const Cell &cell, Scratch &scratch) {
    const FEValues<3> &values = scratch.reinit(cell);
    FullMatrix<double> local(values.dofs_per_cell);
    for (const unsigned int q : values.quadrature_point_indices())
      for (const unsigned int j : values.dof_indices()) {
        const Tensor<1, 3> flux =
            kappa * in_space(values.shape_grad(j, q)) - flow * values.shape_value(j, q);
        for (const unsigned int i : values.dof_indices())
          local(i, j) += values.shape_grad(i, q) * flux * values.JxW(q);
      }
    matrix.add(scratch.get_local_dof_indices(), local);
  }

  /// Upwinding, which also acts in time, and the symmetric interior penalty on the sides.
  void add_face(const FEInterfaceValues<3> &faces) {
    const unsigned int n = faces.n_current_interface_dofs();
    FullMatrix<double> local(n);
    std::vector<double> jumps(n), slopes(n), upwind(n);
    for (const unsigned int q : faces.quadrature_point_indices()) {
      const Tensor<1, 3> normal = in_space(faces.normal(q));
      const double speed = flow * faces.normal(q);
      for (unsigned int i = 0; i < n; ++i) {
        jumps[i] = faces.jump_in_shape_values(i, q);
        slopes[i] = faces.average_of_shape_gradients(i, q) * normal;
        upwind[i] = speed > 0 || !faces.at_boundary() ? faces.shape_value(speed > 0, i, q) : 0;
      }
      const double sigma = penalty * normal.norm_square();
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          local(i, j) += (jumps[i] * (speed * upwind[j] + kappa * (sigma * jumps[j] - slopes[j])) -
                          kappa * slopes[i] * jumps[j]) *
                         faces.JxW(q);
    }
    matrix.add(faces.get_interface_dof_indices(), local);
  }

  /// The terms of add_face in the values beyond a boundary face.
  void add_data(const FEInterfaceValues<3> &faces, const std::vector<double> &outside) {
    const std::vector<types::global_dof_index> indices = faces.get_interface_dof_indices();
    for (const unsigned int q : faces.quadrature_point_indices()) {
      const Tensor<1, 3> normal = in_space(faces.normal(q));
      const double factor =
          kappa * penalty * normal.norm_square() - std::min(flow * faces.normal(q), 0.);
      for (unsigned int i = 0; i < indices.size(); ++i)
        right_side[indices[i]] += (factor * faces.jump_in_shape_values(i, q) -
                                   kappa * faces.average_of_shape_gradients(i, q) * normal) *
                                  outside[q] * faces.JxW(q);
    }
  }

  static std::vector<double> exact_values(const FEInterfaceValues<3> &faces) {
    std::vector<double> values(faces.n_quadrature_points);
    ExactSolution().value_list(faces.get_quadrature_points(), values);
    return values;
  }

  /// The last slab's solution at its end, above the points of the bottom face.
  std::vector<double> values_on_top(const Cell &cell, const FEInterfaceValues<3> &faces) const {
    Vector<double> local(fe.n_dofs_per_cell());
    cell->get_dof_values(solution, local);
    std::vector<double> values;
    for (const Point<3> &point : faces.get_quadrature_points()) {
      Point<3> unit = mapping.transform_real_to_unit_cell(cell, point);
      unit[2] = 1;
      values.push_back(0);
      for (unsigned int i = 0; i < local.size(); ++i)
        values.back() += local[i] * fe.shape_value(i, unit);
    }
    return values;
  }

  bool moves;
  unsigned int n_slabs;
  double penalty;
  Triangulation<3> slab;
  MappingTrianglePrism mapping;
  FE_TrianglePrism fe;
  DoFHandler<3> dofs;
  SparsityPattern pattern;
  SparseMatrix<double> matrix;
  Vector<double> right_side;
  Vector<double> solution;
};
} // namespace

int main() {
  MultithreadInfo::set_thread_limit(1);
  std::cout << "mesh triangles error order\n";
  for (const bool moves : {false, true}) {
    double before = NAN;
    for (const unsigned int n : {2, 4, 8}) {
      AdvectionDiffusion problem(n, moves);
      const double error = problem.run();
      std::cout << (moves ? "moving " : "fixed ") << 2 * n * n << ' ' << error << ' '
                << std::log2(before / error) << std::endl;
      before = error;
      problem.write("solution.vtu");
    }
  }
}
