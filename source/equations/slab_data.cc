#include <prismflow/base/errors.h>
#include <prismflow/equations/slab_data.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
SlabData::SlabData(const Domain &domain, const Discretization &discretization,
                   const DualGeometry &geometry, const VelocityMass &mass, const TimeBasis &time)
    : domain(domain), discretization(discretization), geometry(geometry), mass(mass), time(time),
      samples(geometry.boundary.size() * discretization.n_fields() * discretization.n_points_1d()),
      values(samples), pressures(samples.size() / discretization.n_components),
      flux(discretization.pressure_vector(time.size())) {
  for (const ScalarField &component : domain.problem().body_force)
    if (component && !component.depends_on_velocity)
      body_force = discretization.velocity_vector(time.size());
  for (const BoundaryCondition &boundary : domain.problem().boundaries)
    for (const ScalarField &component : boundary.velocity)
      has_unsteady_velocity = has_unsteady_velocity || (component && component.depends_on_time);
}

void SlabData::sample(const double start, const double duration) {
  slab_start = start;
  slab_duration = duration;
  sample_boundary();
  values = samples;
  if (domain.is_closed())
    balance_flux();
  if (is_first || has_unsteady_velocity)
    integrate_flux();
  if (!body_force.empty())
    integrate_body_force(false, nullptr, body_force);
  is_first = false;
}

void SlabData::sample_boundary() {
  const std::size_t n = discretization.n_points_1d(), n_times = time.size();
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e) {
    const BoundaryEdge &edge = geometry.boundary[e];
    const BoundaryCondition &given = condition(edge);
    // Values that constrain the solution are interpolated in time; forces are sampled at the nodes.
    const auto sample_field = [&](const ScalarField &field, const bool constrains, double *rows) {
      for (std::size_t i = 0; needs_sampling(field) && i < n; ++i) {
        LagrangeBasis::Values at_points;
        for (std::size_t k = 0; k < n_times; ++k)
          at_points[k] =
              k > 0 && !field.depends_on_time
                  ? at_points[0]
                  : field(edge.points[i],
                          slab_start + slab_duration *
                                           (constrains ? time.data_points : time.rule.points)[k]);
        for (std::size_t k = 0; k < n_times; ++k)
          rows[k * n + i] = constrains && field.depends_on_time
                                ? std::inner_product(at_points.begin(), at_points.begin() + n_times,
                                                     &time.from_data[k * n_times], 0.)
                                : at_points[k];
      }
    };
    double *rows = &samples[e * discretization.n_fields() * n];
    const bool is_open = given.type == BoundaryType::pressure,
               is_free = is_open && !given.velocity[0] && !given.velocity[1];
    for (std::size_t d = 0; d < 2; ++d)
      if (is_free)
        for (std::size_t i = 0; is_first && i < n_times * n; ++i)
          rows[d * n_times * n + i] = domain.problem().initial_velocity[d](edge.points[i % n], 0);
      else if (is_open || given.type == BoundaryType::velocity)
        sample_field(given.velocity[d], true, rows + d * n_times * n);
    if (discretization.n_components == 3)
      sample_field(given.temperature ? given.temperature : given.heat_flux,
                   static_cast<bool>(given.temperature), rows + 2 * n_times * n);
    if (is_open)
      sample_field(given.pressure, false, &pressures[e * n_times * n]);
  }
}

void SlabData::balance_flux() {
  const std::size_t n = discretization.n_points_1d(), n_times = time.size();
  const auto visit_points = [&](const auto &visit) {
    for (std::size_t e = 0; e < geometry.boundary.size(); ++e)
      for (std::size_t at = 0;
           condition(geometry.boundary[e]).type == BoundaryType::velocity && at < n_times * n;
           ++at) {
        double *u = &values[e * discretization.n_fields() * n + at];
        visit(at / n, geometry.boundary[e].weights[at % n], geometry.boundary[e].normals[at % n],
              u[0], u[n_times * n]);
      }
  };
  // The net and the gross flux at each time node.
  std::array<double, 2 * (max_time_degree + 1)> sums = {};
  visit_points([&](const std::size_t k, const double weight, const Vec2 normal, const double u,
                   const double v) {
    sums[2 * k] += weight * dot({u, v}, normal);
    sums[2 * k + 1] += weight * std::abs(dot({u, v}, normal));
  });
  discretization.communicator.sum(sums.data(), 2 * n_times);
  const auto imbalance = [&](const std::size_t k) {
    return sums[2 * k + 1] > 0 ? sums[2 * k] / sums[2 * k + 1] : 0;
  };
  for (std::size_t k = 0; has_unsteady_velocity && k < n_times; ++k)
    if (std::abs(imbalance(k)) > explained_imbalance) {
      domain.require_balanced_flux(slab_start + slab_duration * time.data_points[k]);
      explained_imbalance = 2 * std::abs(imbalance(k));
    }
  // Each point gives in proportion to its own flux, so that tight walls stay tight.
  visit_points([&](const std::size_t k, double, const Vec2 normal, double &u, double &v) {
    const double excess = imbalance(k) * std::abs(dot({u, v}, normal));
    u -= excess * normal.x;
    v -= excess * normal.y;
  });
}

void SlabData::integrate_flux() {
  const std::size_t n = discretization.n_points_1d(), n_times = time.size(),
                    m = discretization.pressure_basis().size();
  std::fill(flux.begin(), flux.end(), 0.);
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e) {
    const BoundaryEdge &edge = geometry.boundary[e];
    const double *u = &values[e * discretization.n_fields() * n], *v = u + n_times * n;
    double *rows = &flux[domain.mesh().cells[edge.cell].triangles[0] * n_times * m];
    for (std::size_t at = 0; condition(edge).type == BoundaryType::velocity && at < n_times * n;
         ++at)
      kernels::combine(edge.weights[at % n] * dot({u[at], v[at]}, edge.normals[at % n]),
                       &edge.pressure_values[at % n * m], 1, rows + at / n * m, m);
  }
}

void SlabData::integrate_body_force(const bool velocity_dependent, const Vector *velocity,
                                    Vector &target) const {
  const Layout &layout = discretization.velocity_layout();
  const unsigned int n_times = time.size(), n_fields = discretization.n_fields();
  const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d();
  std::array<double, PlaneBasis::max_size> force, u = {}, v = {};
  for (unsigned int d = 0; d < 2; ++d) {
    const ScalarField &field = domain.problem().body_force[d];
    if (field.depends_on_velocity != velocity_dependent ||
        !(velocity_dependent || needs_sampling(field)))
      continue;
    for (unsigned int cell = 0; cell < layout.n_cells(); ++cell)
      for (unsigned int k = 0; k < n_times; ++k) {
        double *integrals = &target[layout.at(cell, n_fields, d * n_times + k)];
        if (velocity_dependent) {
          mass.evaluate(cell, &(*velocity)[layout.at(cell, n_fields, k)], u.data());
          mass.evaluate(cell, &(*velocity)[layout.at(cell, n_fields, n_times + k)], v.data());
        } else
          std::fill_n(integrals, layout.n_nodes(cell), 0.);
        for (std::size_t q = 0;
             q < n_points && (k == 0 || velocity_dependent || field.depends_on_time); ++q)
          force[q] = field(geometry.points[cell * n_points + q],
                           slab_start + slab_duration * time.rule.points[k], {u[q], v[q]});
        mass.add_integrals(cell, force.data(), integrals);
      }
  }
}

void SlabData::add_forces(const Vector &velocity, Vector &residual) const {
  if (!body_force.empty())
    kernels::combine(1, body_force.data(), 1, residual.data(), body_force.size());
  if (const VectorField &force = domain.problem().body_force;
      force[0].depends_on_velocity || force[1].depends_on_velocity)
    integrate_body_force(true, &velocity, residual);
  const Layout &layout = discretization.velocity_layout();
  const std::size_t n = discretization.n_points_1d(), n_times = time.size();
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e) {
    const BoundaryEdge &edge = geometry.boundary[e];
    const std::size_t n_nodes = layout.n_nodes(edge.cell);
    for (std::size_t at = 0; condition(edge).pressure && at < n_times * n; ++at)
      for (unsigned int d = 0; d < 2; ++d)
        kernels::combine(
            -edge.weights[at % n] * edge.normals[at % n][d] * pressures[e * n_times * n + at],
            &edge.velocity_values[at % n * n_nodes], 1,
            &residual[layout.at(edge.cell, discretization.n_fields(), d * n_times + at / n)],
            n_nodes);
  }
}
} // namespace prismflow
