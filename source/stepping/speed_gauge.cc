#include "equations/moving_slab.h"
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
  // What counts is the speed through the cells.
  const MovingSlab *motion = equations.motion();
  if (motion != nullptr) {
    relative = velocity;
    kernels::combine(-1, motion->mesh_velocity().data(), 1, relative.data(), relative.size());
  }
  kernels::squared_speeds(discretization.velocity_layout(), discretization.n_components,
                          discretization.n_times(),
                          (motion != nullptr ? relative : velocity).data(), squared_speeds.data());
  const auto given = discretization.boundary_view(equations.data.boundary_values());
  for (unsigned int e = 0; e < given.n_cells(); ++e) {
    const unsigned int cell = equations.geometry().boundary[e].cell;
    for (unsigned int k = 0; k < given.n_times(); ++k) {
      Vec2 carried;
      if (motion != nullptr)
        carried = {*discretization.view(motion->mesh_velocity()).at(cell, 0, k),
                   *discretization.view(motion->mesh_velocity()).at(cell, 1, k)};
      for (std::size_t i = 0; i < given.n_nodes(e); ++i) {
        const Vec2 own = Vec2{given.at(e, 0, k)[i], given.at(e, 1, k)[i]} - carried;
        squared_speeds[cell] = std::max(squared_speeds[cell], dot(own, own));
      }
    }
  }
  double speed = 0, rate = 0;
  for (std::size_t c = 0; c < sizes.size(); ++c) {
    speed = std::max(speed, squared_speeds[c]);
    const double size = sizes[c] / (motion != nullptr ? motion->stiffenings()[c] : 1);
    rate = std::max(rate, squared_speeds[c] / (size * size));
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
