// The whole space-time system of a slab, assembled the slow way through the prism elements and
// mappings at their full degree in time, must equal what the fast operators apply.
#include "../support/problems.h"

#include <prismflow/fe/fe_prism.h>
#include <prismflow/fe/quadrature.h>
#include <prismflow/fe/slab.h>
#include <prismflow/operators/penalty.h>
#include <prismflow/operators/slab_dofs.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/hp/fe_values.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>
#include <deal.II/meshworker/mesh_loop.h>

namespace prismflow::testing {
namespace {
using Cell = dealii::DoFHandler<3>::active_cell_iterator;
using Indices = std::vector<dealii::types::global_dof_index>;
const dealii::UpdateFlags all_flags = dealii::update_values | dealii::update_gradients |
                                      dealii::update_JxW_values | dealii::update_quadrature_points |
                                      dealii::update_jacobians;

Indices indices_of(const Cell &cell) {
  Indices indices(cell->get_fe().n_dofs_per_cell());
  cell->get_dof_indices(indices);
  return indices;
}

unsigned int component(const dealii::FEValuesBase<3> &values, const unsigned int i) {
  return values.get_fe().system_to_component_index(i).first;
}

Vec2 in_plane(const dealii::Tensor<1, 3> &v) { return {v[0], v[1]}; }

/// The equations of doc/method.md for zero boundary data; the right side of the square is open.
class SlowSystem {
public:
  SlowSystem(const SlabEquations &equations, const Vector &velocity)
      : momentum(velocity.size()), past(velocity.size()),
        gradient(velocity.size(), equations.discretization.dofs().pressure.n_dofs()),
        convection(velocity.size()), test_integrals(velocity.size()),
        defects(equations.time.size()), equations(equations), problem(equations.domain.problem()),
        mesh(equations.domain.mesh()), dofs(equations.discretization.dofs()), velocity(velocity),
        n(problem.space_degree + 1) {
    const dealii::hp::FEFaceValues<3> faces(dofs.slab.dual_mappings(),
                                            dofs.velocity.get_fe_collection(),
                                            dealii::hp::QCollection<2>(dealii::QGauss<2>(n)),
                                            all_flags | dealii::update_normal_vectors);
    using Scratch = std::array<dealii::hp::FEFaceValues<3>, 2>;
    dealii::MeshWorker::mesh_loop(
        dofs.velocity.begin_active(), dofs.velocity.end(),
        [&](const Cell &cell, Scratch &, int &) {
          add_cell(cell);
          for (unsigned int half = 0; half < mesh.cells[cell->index()].n_halves(); ++half)
            add_gradient(cell, half);
        },
        [](const int &) {}, Scratch{faces, faces}, 0,
        dealii::MeshWorker::assemble_own_cells | dealii::MeshWorker::assemble_boundary_faces |
            dealii::MeshWorker::assemble_own_interior_faces_once,
        [&](const Cell &cell, const unsigned int f, Scratch &scratch, int &) {
          scratch[0].reinit(cell, f);
          if (face_kind(cell, f) == FaceKind::side)
            add_face({cell}, {&scratch[0].get_present_fe_values()});
        },
        [&](const Cell &cell, const unsigned int f, unsigned int, const Cell &other,
            const unsigned int other_f, unsigned int, Scratch &scratch, int &) {
          scratch[0].reinit(cell, f);
          scratch[1].reinit(other, other_f);
          add_face({cell, other},
                   {&scratch[0].get_present_fe_values(), &scratch[1].get_present_fe_values()});
        });
  }

  /// M^+ - M^o plus viscosity, M^-, Q, and the convection of the given velocity.
  dealii::FullMatrix<double> momentum;
  dealii::FullMatrix<double> past;
  dealii::FullMatrix<double> gradient;
  dealii::Vector<double> convection;
  /// The integral of each test function, and at each time node the source that the skew form takes
  /// out.
  dealii::Vector<double> test_integrals;
  std::vector<Vec2> defects;

private:
  bool is_skew() const { return problem.scheme == Scheme::improved && problem.convection; }

  std::size_t time_node(const dealii::FEValuesBase<3> &values, const unsigned int q) const {
    const std::vector<double> &nodes = equations.time.rule.points;
    const double tau = (values.quadrature_point(q)[2] - equations.start()) / equations.duration();
    return std::lower_bound(nodes.begin(), nodes.end(), tau - 1e-9) - nodes.begin();
  }

  Vec2 mean_velocity(const std::size_t k) const {
    Vector instant = equations.discretization.velocity_vector(1);
    equations.velocity_at(equations.time.rule.points[k], velocity, instant);
    return Vec2{equations.integral(instant, 0), equations.integral(instant, 1)} / mesh.area;
  }

  void add_defect(const std::size_t k, const Vec2 integral) {
    defects[k] += integral / (mesh.area * equations.duration() * equations.time.rule.weights[k]);
  }

  void add_convection(const dealii::FEValues<3> &inside, const Indices &indices,
                      const unsigned int q) {
    const Vec2 v = velocity_at(inside, indices, q),
               mean = is_skew() ? mean_velocity(time_node(inside, q)) : Vec2();
    std::array<double, 2> along = {};
    for (const unsigned int j : inside.dof_indices())
      along[component(inside, j)] +=
          velocity[indices[j]] * dot(in_plane(inside.shape_grad(j, q)), v);
    for (const unsigned int i : inside.dof_indices()) {
      const unsigned int c = component(inside, i);
      const double weak = -dot(in_plane(inside.shape_grad(i, q)), v) * (v - mean)[c];
      convection[indices[i]] +=
          (is_skew() ? (weak + inside.shape_value(i, q) * along[c]) / 2 : weak) * inside.JxW(q);
      test_integrals[indices[i]] += inside.shape_value(i, q) * inside.JxW(q);
    }
    if (is_skew())
      add_defect(time_node(inside, q), inside.JxW(q) / 2 * Vec2{along[0], along[1]});
  }

  bool is_open(const DualCell &cell) const {
    return mesh.groups[mesh.patches[cell.patch()][0]].name == "right";
  }

  Vec2 velocity_at(const dealii::FEValuesBase<3> &values, const Indices &indices,
                   const unsigned int q) const {
    std::array<double, 2> v = {};
    for (const unsigned int i : values.dof_indices())
      v[component(values, i)] +=
          problem.convection ? velocity[indices[i]] * values.shape_value(i, q) : 0;
    return {v[0], v[1]};
  }

  void add_cell(const Cell &cell) {
    const dealii::Mapping<3> &mapping = dofs.slab.dual_mappings()[cell->active_fe_index()];
    const dealii::Quadrature<2> plane =
        cell->n_vertices() == 6 ? QGaussTriangle(n) : dealii::Quadrature<2>(dealii::QGauss<2>(n));
    dealii::FEValues<3> inside(mapping, cell->get_fe(),
                               QPrism(plane, dealii::QGauss<1>(problem.degrees().time + 1)),
                               all_flags);
    dealii::FEValues<3> bottom(mapping, cell->get_fe(), QPrism(plane, dealii::Point<1>(0)),
                               all_flags),
        top(mapping, cell->get_fe(), QPrism(plane, dealii::Point<1>(1)), all_flags);
    for (dealii::FEValues<3> *values : {&inside, &bottom, &top})
      values->reinit(cell);
    const Indices indices = indices_of(cell);
    for (const unsigned int q : inside.quadrature_point_indices())
      add_convection(inside, indices, q);
    for (const unsigned int i : inside.dof_indices()) {
      for (const unsigned int j : inside.dof_indices()) {
        for (unsigned int q = 0;
             component(inside, i) == component(inside, j) && q < inside.n_quadrature_points; ++q)
          momentum(indices[i], indices[j]) +=
              (problem.viscosity *
                   dot(in_plane(inside.shape_grad(i, q)), in_plane(inside.shape_grad(j, q))) -
               inside.shape_grad(i, q)[2] * inside.shape_value(j, q)) *
              inside.JxW(q);
        for (unsigned int q = 0;
             component(inside, i) == component(inside, j) && q < top.n_quadrature_points; ++q) {
          const double weight = top.JxW(q) / top.jacobian(q)[2][2];
          momentum(indices[i], indices[j]) +=
              top.shape_value(i, q) * top.shape_value(j, q) * weight;
          past(indices[i], indices[j]) += bottom.shape_value(i, q) * top.shape_value(j, q) * weight;
        }
      }
    }
  }

  double penalty(const std::vector<Cell> &cells) const {
    const std::array<DualFace, 4> &neighbors = mesh.cells[cells[0]->index()].neighbors;
    const auto link = std::find_if(neighbors.begin(), neighbors.end(), [&](const DualFace &other) {
      return static_cast<int>(other.cell) == cells.back()->index();
    });
    return face_penalty(mesh, cells[0]->index(), cells.size() == 1 ? 1 : link - neighbors.begin(),
                        problem.space_degree, problem.scheme == Scheme::paper);
  }

  void add_face(const std::vector<Cell> &cells,
                const std::vector<const dealii::FEFaceValues<3> *> &sides) {
    const bool open = cells.size() == 1 && is_open(mesh.cells[cells[0]->index()]),
               is_paper = problem.scheme == Scheme::paper;
    const double sigma = penalty(cells), share = 1. / static_cast<double>(cells.size());
    const std::array<Indices, 2> indices = {indices_of(cells[0]), indices_of(cells.back())};
    for (const unsigned int q : sides[0]->quadrature_point_indices()) {
      const Vec2 normal = in_plane(sides[0]->normal_vector(q)),
                 a = velocity_at(*sides[0], indices[0], q),
                 b = open                ? a
                     : cells.size() == 1 ? Vec2()
                                         : velocity_at(*sides[1], indices[1], q);
      const Vec2 upwinding = (is_paper ? 2 : 1) *
                             std::max(std::abs(dot(a, normal)), std::abs(dot(b, normal))) * (a - b);
      std::array<Vec2, 2> flux;
      flux.fill(0.5 * (dot(a, normal) * a + dot(b, normal) * b + upwinding));
      if (is_skew()) {
        const std::size_t k = time_node(*sides[0], q);
        const Vec2 mean = mean_velocity(k);
        const double speed = dot(cells.size() == 1 ? b : 0.5 * (a + b), normal);
        flux = {0.5 * (speed * (b - mean) + upwinding), 0.5 * (speed * (a - mean) + upwinding)};
        add_defect(k, -sides[0]->JxW(q) / 2 * speed * (a - (cells.size() == 1 ? mean : b)));
      }
      const auto jump = [&](const std::size_t s, const unsigned int i) {
        return (s == 0 ? 1 : -1) * sides[s]->shape_value(i, q);
      };
      const auto mean = [&](const std::size_t s, const unsigned int i) {
        return share * dot(in_plane(sides[s]->shape_grad(i, q)), normal);
      };
      for (std::size_t s = 0; s < cells.size(); ++s)
        for (const unsigned int i : sides[s]->dof_indices()) {
          convection[indices[s][i]] +=
              jump(s, i) * flux[s][component(*sides[s], i)] * sides[0]->JxW(q);
          for (std::size_t t = 0; t < cells.size() && !open; ++t)
            for (const unsigned int j : sides[t]->dof_indices())
              if (component(*sides[s], i) == component(*sides[t], j))
                momentum(indices[s][i], indices[t][j]) +=
                    problem.viscosity *
                    (jump(s, i) * (sigma * jump(t, j) - mean(t, j)) -
                     (is_paper ? 0 : mean(s, i) * jump(t, j))) *
                    sides[0]->JxW(q);
        }
    }
  }

  void add_gradient(const Cell &cell, const unsigned int half) {
    const DualCell &dual = mesh.cells[cell->index()];
    const PrimalCell &triangle = mesh.triangles[dual.triangles[half]];
    const Cell primal(&dofs.slab.primal(), 0, static_cast<int>(dual.triangles[half]),
                      &dofs.pressure);
    const unsigned int side = dual.sides[half], n_points = problem.degrees().pressure + 3;
    const PlaneRule unit = gauss_rule(Shape::triangle, n_points);
    std::vector<dealii::Point<2>> points;
    for (const Vec2 point : unit.points)
      points.emplace_back(triangle.in_sub_triangle(side, point).x,
                          triangle.in_sub_triangle(side, point).y);
    const double size =
        cross(unit_corner(side) - triangle.centre, unit_corner(side + 1) - triangle.centre);
    dealii::FEValues<3> inside(
        dofs.slab.primal_mapping(), primal->get_fe(),
        QPrism({points, unit.weights}, dealii::QGauss<1>(problem.degrees().time + 1)), all_flags);
    dealii::FEFaceValues<3> edge(dofs.slab.primal_mapping(), primal->get_fe(),
                                 dealii::QGauss<2>(n_points),
                                 all_flags | dealii::update_normal_vectors);
    inside.reinit(primal);
    edge.reinit(primal, 2 + side);
    const Indices rows = indices_of(cell), columns = indices_of(primal);
    const auto add = [&](const dealii::FEValuesBase<3> &values, const auto &term) {
      for (const unsigned int q : values.quadrature_point_indices()) {
        const dealii::Point<3> at =
            dofs.slab.dual_mappings()[cell->active_fe_index()].transform_real_to_unit_cell(
                cell, values.quadrature_point(q));
        for (unsigned int i = 0; i < rows.size(); ++i) {
          const double test = cell->get_fe().shape_value(i, at) * values.JxW(q);
          for (unsigned int j = 0; j < columns.size(); ++j)
            gradient(rows[i], columns[j]) +=
                test * term(j, q)[cell->get_fe().system_to_component_index(i).first];
        }
      }
    };
    add(inside,
        [&](const unsigned int j, const unsigned int q) { return size * inside.shape_grad(j, q); });
    if (!dual.at_boundary() || is_open(dual))
      add(edge, [&](const unsigned int j, const unsigned int q) {
        return -edge.shape_value(j, q) * edge.normal_vector(q);
      });
  }

  const SlabEquations &equations;
  const Problem &problem;
  const StaggeredMesh &mesh;
  const SlabDoFs &dofs;
  const Vector &velocity;
  unsigned int n;
};

void expect_equal_operators(const Scheme scheme, const unsigned int p, const unsigned int q) {
  Problem problem;
  problem.mesh = deformed(random_mesh(p, 2), 3, wave);
  problem.viscosity = 0.3;
  problem.scheme = scheme;
  problem.space_degree = p;
  problem.time_degree = q;
  // The faces' rule is the same in space and time, and convection is not integrated exactly.
  problem.convection = p == q;
  problem.boundaries = {{{"right"}, BoundaryType::pressure}, {}};
  problem.boundaries[0].backflow = Backflow::none;
  const Domain domain(problem, Communicator());
  SlabEquations equations(domain);
  Solution present = equations.make_solution(q + 1);
  present = {random_vector(present.velocity.size(), 1), random_vector(present.pressure.size(), 2)};
  const Vector before = random_vector(present.velocity.size(), 3);
  Vector old = equations.discretization.velocity_vector(1), residual = before, divergence;
  equations.velocity_at(1, before, old);
  const double step = 0.07;
  equations.set_slab(2, step, old);
  equations.residual(present, residual);
  equations.divergence(present.velocity, divergence);

  const SlowSystem slow(equations, present.velocity);
  const auto copy = [](const Vector &v) { return dealii::Vector<double>(v.begin(), v.end()); };
  dealii::Vector<double> slow_residual = slow.convection, slow_divergence(divergence.size());
  const auto view = equations.discretization.view(present.velocity);
  for (unsigned int cell = 0; cell < view.n_cells(); ++cell)
    for (unsigned int f = 0; f < 2 * (q + 1); ++f)
      for (std::size_t node = 0; node < view.n_nodes(cell); ++node) {
        const std::size_t i =
            view.at(cell, f / (q + 1), f % (q + 1)) + node - present.velocity.data();
        slow_residual[i] -= slow.defects[f % (q + 1)][f / (q + 1)] * slow.test_integrals[i];
      }
  slow.momentum.vmult_add(slow_residual, copy(present.velocity));
  slow.gradient.vmult_add(slow_residual, copy(present.pressure));
  slow_residual *= -1;
  slow.past.vmult_add(slow_residual, copy(before));
  slow.gradient.Tvmult(slow_divergence, copy(present.velocity));

  // The fast equations are divided by the step and by the weight of their time node.
  const auto expect_equal = [&](const Layout &layout, const unsigned int n_fields,
                                const Vector &fast, const dealii::Vector<double> &reference,
                                const double sign) {
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      for (unsigned int f = 0; f < n_fields; ++f)
        for (std::size_t i = layout.at(cell, n_fields, f); i < layout.at(cell, n_fields, f + 1);
             ++i)
          ASSERT_NEAR(sign * fast[i] * step * equations.time.rule.weights[f % (q + 1)],
                      reference[i], 1e-12 * reference.linfty_norm());
  };
  expect_equal(equations.discretization.velocity_layout(), 2 * (q + 1), residual, slow_residual, 1);
  expect_equal(equations.discretization.pressure_layout(), q + 1, divergence, slow_divergence, -1);
}
} // namespace

TEST(SpaceTimeMatrices, EqualTheFastOperatorsOfThePapersScheme) {
  expect_equal_operators(Scheme::paper, 2, 2);
}

TEST(SpaceTimeMatrices, EqualTheFastOperatorsOfTheImprovedScheme) {
  expect_equal_operators(Scheme::improved, 1, 1);
  expect_equal_operators(Scheme::improved, 2, 2);
  expect_equal_operators(Scheme::improved, 3, 1);
  expect_equal_operators(Scheme::improved, 4, 0);
}
} // namespace prismflow::testing
