#include "equations/builtin_terms.h"
#include "equations/time_nodes.h"
#include "problem/data_survey.h"
#include "problem/openings.h"

#include <prismflow/equations/slab_data.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>
#include <numeric>

namespace prismflow {
SlabData::SlabData(const Domain &domain, const Discretization &discretization,
                   const DualGeometry &geometry, const VelocityMass &mass, const TimeBasis &time,
                   Offsets own_offsets)
    : domain(domain), discretization(discretization), geometry(geometry), mass(mass), time(time),
      offsets(std::move(own_offsets)), samples(discretization.boundary_vector()), values(samples),
      flux(discretization.pressure_vector(time.size())) {
  for (const BoundaryCondition &boundary : domain.problem().boundaries)
    for (const ScalarField &component : boundary.velocity)
      has_unsteady_velocity = has_unsteady_velocity || (component && component.depends_on_time);
}

void SlabData::sample(const double start, const double duration) {
  slab_start = start;
  slab_duration = duration;
  for (std::size_t e = 0; e < geometry.boundary.size(); ++e)
    sample_edge(e);
  values = samples;
  if (const std::vector<bool> &closed = domain.closed_pieces();
      std::find(closed.begin(), closed.end(), true) != closed.end())
    balance_flux();
  if (is_first || has_unsteady_velocity)
    integrate_flux();
  if (domain.problem().has_mean_velocity())
    sample_mean();
  is_first = false;
}

void SlabData::sample(const double moment, const std::vector<Vec2> &walls) {
  wall_velocities = &walls;
  is_first = true;
  sample(moment, 0);
}

void SlabData::adopt(const unsigned int k, const SlabData &instant) {
  const Components all = {0, discretization.n_components};
  copy_time_node(discretization.boundary_view(instant.values, all), 0,
                 discretization.boundary_view(values, all), k, all.count);
  copy_time_node(discretization.pressure_view(instant.flux), 0, discretization.pressure_view(flux),
                 k, 1);
}

void SlabData::sample_rows(const std::vector<Vec2> &points, const ScalarField &field,
                           const bool constrains, const double offset, double *rows) const {
  const std::size_t n = points.size(), n_times = time.size();
  const bool varies = field && field.depends_on_time;
  for (std::size_t i = 0; (is_first || varies) && i < n; ++i) {
    LagrangeBasis::Values sampled;
    for (std::size_t k = 0; k < n_times; ++k)
      sampled[k] =
          k > 0 && !varies
              ? sampled[0]
              : field(points[i], just_before(slab_start +
                                             slab_duration * (constrains ? time.data_points
                                                                         : time.rule.points)[k])) -
                    offset;
    for (std::size_t k = 0; k < n_times; ++k)
      rows[k * n + i] = constrains && varies
                            ? std::inner_product(sampled.begin(), sampled.begin() + n_times,
                                                 &time.from_data[k * n_times], 0.)
                            : sampled[k];
  }
}

void SlabData::sample_mean() {
  static const std::vector<Vec2> anywhere(1);
  means.resize(time.size());
  for (const auto &[d, member] : {std::pair(0, &Vec2::x), {1, &Vec2::y}})
    if (const ScalarField &given = domain.problem().mean_velocity[d];
        is_first || (given && given.depends_on_time)) {
      LagrangeBasis::Values row;
      sample_rows(anywhere, given, true, 0, row.data());
      for (unsigned int k = 0; k < time.size(); ++k)
        means[k].*member = row[k];
    }
}

Vec2 SlabData::outer_velocity(const BoundaryEdge &edge, const Vec2 point) const {
  const Problem &problem = domain.problem();
  // The initial velocity of a steady run is only a guess, on which the answer must not depend.
  if (problem.steady && domain.condition(cell_of(edge).patch()).backflow == Backflow::automatic)
    return domain.openings().stream(domain.openings().of(cell_of(edge)));
  return {problem.initial_velocity[0](point, 0), problem.initial_velocity[1](point, 0)};
}

void SlabData::sample_edge(const std::size_t number) {
  const BoundaryEdge &edge = geometry.boundary[number];
  const unsigned int patch = cell_of(edge).patch();
  const BoundaryCondition &given = domain.condition(patch);
  const auto velocity = discretization.boundary_view(samples);
  const bool is_open = given.type == BoundaryType::pressure;
  for (unsigned int d = 0; d < 2; ++d)
    if (given.type == BoundaryType::velocity ||
        (is_open && (given.velocity[0] || given.velocity[1])))
      sample_rows(edge.points, given.velocity[d], true, 0, velocity.at(number, d));
    else if (!is_open && wall_velocities != nullptr)
      for (std::size_t i = 0; i < edge.points.size(); ++i)
        velocity.at(number, d)[i] = (*wall_velocities)[number * edge.points.size() + i][d];
    else if (is_open && is_first)
      sample_rows(
          edge.points,
          {[&](const Vec2 point, double, Vec2) { return outer_velocity(edge, point)[d]; }, false},
          true, 0, velocity.at(number, d));
  for (unsigned int s = 0; s < domain.scalars().size(); ++s) {
    double *rows = discretization.boundary_view(samples, scalar_component(s)).at(number);
    if (const Scalar::Condition &condition = domain.condition(s, patch); condition.value)
      sample_rows(edge.points, condition.value, true, offsets.level(scalar_component(s).first),
                  rows);
    else
      sample_rows(edge.points, condition.flux, false, 0, rows);
  }
}

template <typename Visitor>
void SlabData::visit_given_velocities(const Visitor &visit) {
  const auto velocity = discretization.boundary_view(values);
  for (unsigned int e = 0; e < velocity.n_cells(); ++e)
    if (const BoundaryEdge &edge = geometry.boundary[e];
        wall_velocities != nullptr
            ? domain.condition(cell_of(edge).patch()).type != BoundaryType::pressure
            : domain.condition(cell_of(edge).patch()).type == BoundaryType::velocity)
      for (unsigned int k = 0; k < time.size(); ++k)
        for (std::size_t i = 0; i < edge.points.size(); ++i)
          visit(edge, k, i, velocity.at(e, 0, k)[i], velocity.at(e, 1, k)[i]);
}

void SlabData::balance_flux() {
  const std::vector<bool> &is_closed = domain.closed_pieces();
  const auto piece_of = [&](const BoundaryEdge &edge) {
    return domain.mesh().triangles[cell_of(edge).triangles[0]].piece;
  };
  const auto sums = [&](const unsigned int piece, const unsigned int k) {
    return &flux_sums[2 * (piece * time.size() + k)];
  };
  flux_sums.assign(2 * is_closed.size() * time.size(), 0.);
  visit_given_velocities([&](const BoundaryEdge &edge, const unsigned int k, const std::size_t i,
                             const double u, const double v) {
    const double outflow = edge.weights[i] * dot({u, v}, edge.normals[i]);
    sums(piece_of(edge), k)[0] += outflow;
    sums(piece_of(edge), k)[1] += std::abs(outflow);
  });
  discretization.communicator.sum(flux_sums.data(), flux_sums.size());
  const auto imbalance = [&](const unsigned int piece, const unsigned int k) {
    return is_closed[piece] && sums(piece, k)[1] > 0 ? sums(piece, k)[0] / sums(piece, k)[1] : 0;
  };
  for (unsigned int piece = 0; has_unsteady_velocity && piece < is_closed.size(); ++piece)
    for (unsigned int k = 0; k < time.size(); ++k)
      if (std::abs(imbalance(piece, k)) > explained_imbalance) {
        domain.require_balanced_flux(just_before(slab_start + slab_duration * time.data_points[k]));
        explained_imbalance = 2 * std::abs(imbalance(piece, k));
      }
  // Each point gives in proportion to its own flux, so that tight walls stay tight.
  visit_given_velocities([&](const BoundaryEdge &edge, const unsigned int k, const std::size_t i,
                             double &u, double &v) {
    const double excess = imbalance(piece_of(edge), k) * std::abs(dot({u, v}, edge.normals[i]));
    u -= excess * edge.normals[i].x;
    v -= excess * edge.normals[i].y;
  });
}

void SlabData::integrate_flux() {
  const std::size_t m = discretization.pressure_basis().size();
  const auto integrals = discretization.pressure_view(flux);
  std::fill(flux.begin(), flux.end(), 0.);
  visit_given_velocities([&](const BoundaryEdge &edge, const unsigned int k, const std::size_t i,
                             const double u, const double v) {
    kernels::combine(edge.weights[i] * dot({u, v}, edge.normals[i]), &edge.pressure_values[i * m],
                     1, integrals.at(cell_of(edge).triangles[0], 0, k), m);
  });
}

void SlabData::add_forces(const Vector &velocity, Vector &residual) const {
  Offsets none;
  none.density = domain.problem().density;
  for (const TermKind &kind : {body_force_kind(), given_pressure_kind()})
    if (const std::unique_ptr<Term> term =
            kind.create({domain, discretization, geometry, mass, time, none})) {
      term->set_slab(slab_start, slab_duration);
      term->add(velocity, residual);
    }
}
} // namespace prismflow
