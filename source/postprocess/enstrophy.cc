#include "builtin.h"

#include <prismflow/postprocess/sampling.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Half the integral of the squared vorticity, and the extrema of vorticity and speed at the Gauss
/// points.
class Enstrophy : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare(
        "Output/Enstrophy", "false",
        "Whether to write the enstrophy and the extrema of vorticity and speed to `enstrophy.csv`.",
        "true|false");
  }

  explicit Enstrophy(const PostprocessorSetup &setup) : row_times(setup) {
    if (setup.parameters.flag("Output/Enstrophy"))
      table =
          &setup.output.table("enstrophy", "time,enstrophy,min_vorticity,max_vorticity,max_speed");
  }

  void start(const FlowSolver &solver, bool) override {
    const Discretization &discretization = solver.equations().discretization;
    const LagrangeBasis line(gauss_rule(discretization.n_points_1d()).points);
    derivatives = line.matrix(line.nodes(), 1);
    velocity = discretization.velocity_vector(table == nullptr ? 0 : 1);
    if (table != nullptr)
      take_mesh(discretization.mesh, line.size());
  }

  void after_slab(const FlowSolver &solver) override {
    if (table != nullptr)
      row_times.visit(solver, [&](const double time, const double tau) {
        const std::array<double, 4> values = measure(solver, tau);
        (*table << time << values[0] << values[1] << values[2] << values[3]).end_row();
      });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    if (table != nullptr)
      summary.set({"enstrophy"}, measure(solver, 1)[0]);
  }

private:
  struct GaussPoint {
    Jacobian2 jacobian;
    double radius;
    double weight;
  };

  /// The Jacobians are those of the maps from the square, which collapse onto the triangles.
  void take_mesh(const StaggeredMesh &mesh, const unsigned int n) {
    const PlaneRule rule = gauss_rule(Shape::quadrilateral, n);
    points.clear();
    for (unsigned int c = 0; c < mesh.n_owned_cells; ++c)
      for (std::size_t q = 0; q < rule.points.size(); ++q) {
        const DualCell &cell = mesh.cells[c];
        const Vec2 square = rule.points[q], unit = cell.at_boundary() ? collapse(square) : square,
                   place = cell.map(unit);
        const Jacobian2 jacobian = cell.at_boundary() ? collapse(cell.map.jacobian(unit), square)
                                                      : cell.map.jacobian(unit);
        points.push_back(
            {jacobian, place.y, rule.weights[q] * mesh.weight(place) * jacobian.determinant()});
      }
  }

  std::array<double, 4> measure(const FlowSolver &solver, const double tau) {
    const SlabEquations &equations = solver.equations();
    const Discretization &discretization = equations.discretization;
    const std::size_t n = discretization.n_points_1d();
    if (equations.motion() != nullptr)
      take_mesh(equations.mesh_at(tau), n);
    equations.velocity_at(tau, solver.state().slab.velocity, velocity);
    double enstrophy = 0, lowest = HUGE_VAL, highest = -HUGE_VAL, squared_speed = 0;
    std::array<std::array<double, PlaneBasis::max_size>, 3> values = {};
    const unsigned int n_directions = discretization.has_swirl() ? 3 : 2;
    const auto nodal = discretization.view(velocity, {0, discretization.n_components});
    for (unsigned int c = 0; c < discretization.mesh.n_owned_cells; ++c) {
      for (unsigned int d = 0; d < n_directions; ++d)
        equations.mass.evaluate(c, nodal.at(c, d < 2 ? d : discretization.n_components - 1),
                                values[d].data());
      for (std::size_t q = 0; q < n * n; ++q) {
        std::array<Vec2, 3> slopes;
        for (std::size_t d = 0, i = q % n, j = q / n; d < n_directions; ++d)
          for (std::size_t l = 0; l < n; ++l)
            slopes[d] += {derivatives[i * n + l] * values[d][j * n + l],
                          derivatives[j * n + l] * values[d][l * n + i]};
        const auto &[jacobian, radius, weight] = points[c * n * n + q];
        const double vorticity = jacobian.gradient(slopes[1]).x - jacobian.gradient(slopes[0]).y;
        // The swirl's vorticity lies in the plane.
        const Vec2 of_swirl = n_directions == 2
                                  ? Vec2()
                                  : jacobian.gradient(slopes[2]) + Vec2{0, values[2][q] / radius};
        enstrophy += weight * (vorticity * vorticity + dot(of_swirl, of_swirl)) / 2;
        lowest = std::min(lowest, vorticity);
        highest = std::max(highest, vorticity);
        squared_speed =
            std::max(squared_speed, values[0][q] * values[0][q] + values[1][q] * values[1][q] +
                                        values[2][q] * values[2][q]);
      }
    }
    const Communicator &communicator = discretization.communicator;
    return {discretization.mesh.depth() * communicator.sum(enstrophy), communicator.min(lowest),
            communicator.max(highest), std::sqrt(communicator.max(squared_speed))};
  }

  RowTimes row_times;
  Table *table = nullptr;
  std::vector<double> derivatives;
  std::vector<GaussPoint> points;
  Vector velocity;
};
} // namespace

PostprocessorKind enstrophy_kind() { return PostprocessorKind::of<Enstrophy>(); }
} // namespace prismflow
