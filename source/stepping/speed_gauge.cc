#include "stepping/worst_place.h"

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
  const auto given = discretization.boundary_view(equations.data.boundary_values());
  for (unsigned int e = 0; e < given.n_cells(); ++e) {
    double &largest = squared_speeds[equations.geometry().boundary[e].cell];
    for (std::size_t i = 0; i < given.n_times() * given.n_nodes(e); ++i)
      largest = std::max(largest, std::pow(given.at(e, 0)[i], 2) + std::pow(given.at(e, 1)[i], 2));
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

bool SpeedGauge::is_fastest_at_an_opening() const {
  double at_opening = 0;
  for (std::size_t e = 0; e < equations.geometry().boundary.size(); ++e)
    if (equations.transport.rule(e).is_open)
      at_opening = std::max(at_opening, squared_speeds[equations.geometry().boundary[e].cell]);
  const Communicator &communicator = equations.domain.communicator;
  return 2 * communicator.max(at_opening) >
         communicator.max(*std::max_element(squared_speeds.begin(), squared_speeds.end()));
}

Vec2 SpeedGauge::fastest_place(const Vector &velocity) const {
  const Discretization &discretization = equations.discretization;
  const auto view = discretization.view(velocity);
  return worst_place(discretization, [&](const unsigned int cell) {
    double speed = 0;
    std::for_each_n(view.at(cell), view.n_values(cell), [&](const double value) {
      speed = std::isnan(value) ? HUGE_VAL : std::max(speed, std::abs(value));
    });
    return speed;
  });
}
} // namespace prismflow
