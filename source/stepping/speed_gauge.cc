#include <prismflow/kernels/vectors.h>
#include <prismflow/stepping/speed_gauge.h>

#include <algorithm>

namespace prismflow {
double usual_cfl(const Problem &problem) {
  return problem.scheme == Scheme::paper || problem.picard_iterations ? 0.4 : 1;
}

SpeedGauge::SpeedGauge(const SlabEquations &equations)
    : equations(equations), squared_speeds(equations.domain.mesh().n_owned_cells) {
  const StaggeredMesh &mesh = equations.domain.mesh();
  for (unsigned int c = 0; c < mesh.n_owned_cells; ++c) {
    const DualCell &cell = mesh.cells[c];
    sizes.push_back(std::min(mesh.triangles[cell.triangles[0]].incircle(),
                             mesh.triangles[cell.triangles[cell.n_halves() - 1]].incircle()));
  }
  if (equations.domain.problem().scheme == Scheme::paper)
    std::fill(sizes.begin(), sizes.end(),
              equations.domain.communicator.min(*std::min_element(sizes.begin(), sizes.end())));
}

SpeedGauge::Reading SpeedGauge::read(const Vector &velocity) const {
  const Discretization &discretization = equations.discretization;
  kernels::squared_speeds(discretization.velocity_layout(), discretization.n_components,
                          discretization.n_times(), velocity.data(), squared_speeds.data());
  const std::size_t n = discretization.n_times() * discretization.n_points_1d();
  const double *given = equations.data.boundary_values().data();
  for (const BoundaryEdge &edge : equations.geometry().boundary) {
    for (std::size_t i = 0; i < n; ++i)
      squared_speeds[edge.cell] =
          std::max(squared_speeds[edge.cell], given[i] * given[i] + given[n + i] * given[n + i]);
    given += discretization.n_components * n;
  }
  double speed = 0, rate = 0;
  for (std::size_t c = 0; c < sizes.size(); ++c) {
    speed = std::max(speed, squared_speeds[c]);
    rate = std::max(rate, squared_speeds[c] / (sizes[c] * sizes[c]));
  }
  return {std::sqrt(discretization.communicator.max(speed)),
          unit_cfl_step(std::sqrt(discretization.communicator.max(rate)),
                        discretization.degrees.velocity)};
}

double SpeedGauge::speed_limit() const {
  return equations.domain.problem().largest_speed.value_or(1000 * equations.domain.scales().speed);
}

Vec2 SpeedGauge::fastest_place(const Vector &velocity) const {
  const Discretization &discretization = equations.discretization;
  const Layout &layout = discretization.velocity_layout();
  std::vector<double> own = {-1, 0, 0};
  for (unsigned int c = 0; c < layout.n_cells(); ++c)
    for (std::size_t i = layout.at(c, discretization.n_fields());
         i < layout.at(c, discretization.n_fields(), 2 * discretization.n_times()); ++i)
      if (const double speed = std::isnan(velocity[i]) ? HUGE_VAL : std::abs(velocity[i]);
          speed > own[0]) {
        const Vec2 middle = discretization.mesh.cells[c].map({0.4, 0.4});
        own = {speed, middle.x, middle.y};
      }
  const std::vector<double> all = discretization.communicator.concatenate(own);
  std::size_t best = 0;
  for (std::size_t i = 3; i < all.size(); i += 3)
    best = all[i] > all[best] ? i : best;
  return {all[best + 1], all[best + 2]};
}
} // namespace prismflow
