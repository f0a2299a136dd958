#include "builtin.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/postprocess/field_series.h>
#include <prismflow/solvers/pressure_solver.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The psi in the pressure space whose gradient is nearest to (-v, u), or about an axis to y (-v,
/// u), which gives Stokes's. It is zero on the axis, or else at the boundary's first point.
class StreamFunction : public FieldSeries {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare(
        "Output/Stream function", "false",
        "Whether to write `stream_function.pvd` with the fields, and its extrema to the summary.",
        "true|false");
  }

  explicit StreamFunction(const PostprocessorSetup &setup)
      : FieldSeries(setup, "stream_function", setup.parameters.flag("Output/Stream function")) {
    if (is_enabled && setup.domain.problem().has_motion())
      setup.parameters.fail("Output/Stream function",
                            "This does not go with a Body or a Displacement. Remove the line.");
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    if (!is_enabled)
      return;
    const Discretization &discretization = solver.equations().discretization;
    solve(solver, 1);
    double lowest = HUGE_VAL, highest = -HUGE_VAL;
    visit_sub_triangles(discretization.mesh, discretization.degrees,
                        {lagrange_triangle_points(3 * discretization.degrees.pressure), {}},
                        [&](const SubTrianglePoint &point, double) {
                          lowest = std::min(lowest, value(discretization, point));
                          highest = std::max(highest, value(discretization, point));
                        });
    summary.set({"stream_function", "min"}, discretization.communicator.min(lowest));
    summary.set({"stream_function", "max"}, discretization.communicator.max(highest));
  }

private:
  VtuPiece sample(const FlowSolver &solver, const double tau) override {
    const Discretization &discretization = solver.equations().discretization;
    solve(solver, tau);
    return sample_sub_triangles(
        discretization, {{"stream_function", 1}},
        [&](const SubTrianglePoint &point, std::vector<VtuPiece::Array> &arrays) {
          arrays[0].values.push_back(value(discretization, point));
        });
  }

  double value(const Discretization &discretization, const SubTrianglePoint &point) const {
    return point.evaluate(discretization, psi).pressure + dot(slope, point.point()) - offset;
  }

  void solve(const FlowSolver &solver, const double tau) {
    const SlabEquations &equations = solver.equations();
    const Discretization &discretization = equations.discretization;
    if (!gradient) {
      gradient.emplace(discretization,
                       std::vector<bool>(discretization.mesh.patches.size(), false));
      poisson.emplace(discretization, gradient->pressure_matrix(equations.mass), true,
                      PressurePreconditioner::automatic, 1);
    }
    psi = solver.snapshot(tau);
    const auto velocity = discretization.view(psi.velocity);
    for (unsigned int cell = 0; cell < velocity.n_cells(); ++cell)
      for (std::size_t i = 0; i < velocity.n_nodes(cell); ++i) {
        const DualCell &own = discretization.mesh.cells[cell];
        const double radius = discretization.mesh.is_revolved()
                                  ? own.map(discretization.velocity_basis(own).nodes()[i]).y
                                  : 1;
        double &u = velocity.at(cell, 0)[i];
        u = -radius * std::exchange(velocity.at(cell, 1)[i], radius * u);
      }
    Solution integrals = equations.make_solution(1);
    gradient->add_transposed(1, 1, psi.velocity.data(), integrals.pressure.data());
    poisson->solve(integrals.pressure, psi.pressure, 0);

    // The mean flow through a periodic domain has no periodic stream function, but a linear one.
    equations.mass.apply(discretization.n_components, 1, psi.velocity.data(),
                         integrals.velocity.data());
    gradient->add_gradient(1, -1, psi.pressure.data(), integrals.velocity.data());
    std::array<double, 2> rest = {};
    const auto left = discretization.view(integrals.velocity);
    for (unsigned int cell = 0; cell < left.n_cells(); ++cell)
      for (unsigned int d = 0; d < 2; ++d)
        rest[d] = std::accumulate(left.at(cell, d), left.at(cell, d) + left.n_nodes(cell), rest[d]);
    discretization.communicator.sum(rest.data(), 2);
    slope = Vec2{rest[0], rest[1]} / discretization.mesh.area;

    const std::vector<BoundaryEdge> &boundary = equations.geometry().boundary;
    const auto on_axis =
        std::find_if(boundary.begin(), boundary.end(), [&](const BoundaryEdge &edge) {
          return solver.domain().condition(discretization.mesh.cells[edge.cell].patch()).is_axis;
        });
    const bool has_axis = on_axis != boundary.end();
    const unsigned int cell = has_axis ? on_axis->cell : boundary.empty() ? 0 : boundary[0].cell;
    const double priority =
        discretization.mesh.cells[cell].index + (has_axis           ? 0.
                                                 : boundary.empty() ? 2.
                                                                    : 1.) *
                                                    discretization.mesh.n_global_cells;
    SubTrianglePoint anchor;
    anchor.reinit(discretization.mesh, discretization.degrees, cell, 0,
                  unit_corner(discretization.mesh.cells[cell].sides[0]));
    offset = 0;
    offset = discretization.communicator.sum(
        discretization.communicator.min(priority) == priority ? value(discretization, anchor) : 0);
  }

  std::optional<Gradient> gradient;
  std::optional<PressureSolver> poisson;
  Solution psi;
  Vec2 slope;
  double offset = 0;
};
} // namespace

PostprocessorKind stream_function_kind() { return PostprocessorKind::of<StreamFunction>(); }
} // namespace prismflow
