#include "operators/point_viscosity.h"

#include <algorithm>

namespace prismflow {
PointViscosity::PointViscosity(const Discretization &discretization, const VelocityMass &mass,
                               const kernels::StrainRows rows, ViscosityLaw own_law)
    : discretization(discretization), mass(mass), rows(rows), law(std::move(own_law)),
      n_points(discretization.n_points_1d() * discretization.n_points_1d()),
      n_scalars(law.levels.size()),
      values(discretization.mesh.n_owned_cells * rows.stride * discretization.n_times(),
             law.typical),
      states(n_points * (n_scalars + 1)), row(rows.stride) {
  set_times(std::vector<double>(discretization.n_times()));
}

void PointViscosity::set_times(std::vector<double> node_times) {
  const bool is_new = times.empty() || (law.depends_on_time && times != node_times);
  times = std::move(node_times);
  if (law.depends_on_state || !is_new)
    return;
  first_complaint.clear();
  for (unsigned int cell = 0; cell < discretization.mesh.n_owned_cells; ++cell)
    for (unsigned int k = 0; k < times.size(); ++k)
      evaluate(cell, k);
}

void PointViscosity::evaluate(const unsigned int cell, const unsigned int k) {
  const Vec2 *points = &mass.cell_geometry().points[cell * n_points];
  double *own = &values[(cell * times.size() + k) * rows.stride];
  for (std::size_t q = 0; q < n_points; ++q) {
    const double *state = &states[q * (n_scalars + 1)],
                 value = law.value(points[q], times[k], state);
    const bool is_good = value >= 0 && value < HUGE_VAL;
    // The weights of a face's two sides are ratios, which zeros would leave open.
    own[q] = is_good ? std::max(value, 1e-30 * law.typical) : law.typical;
    if (!is_good && first_complaint.empty())
      first_complaint = law.complain(value, points[q], times[k], state);
  }
}

void PointViscosity::read_scalars(const unsigned int cell, const unsigned int k, const double *u) {
  for (unsigned int s = 0; s < n_scalars; ++s) {
    mass.evaluate(cell,
                  u + discretization.velocity_layout().at(
                          cell, discretization.n_fields(),
                          scalar_component(s).first * discretization.n_times() + k),
                  row.data());
    for (std::size_t q = 0; q < n_points; ++q)
      states[q * (n_scalars + 1) + s] = law.levels[s] + row[q];
  }
}

void PointViscosity::update(const unsigned int cell, const unsigned int k, const double *u,
                            const double *strains) {
  if (!law.depends_on_state)
    return;
  read_scalars(cell, k, u);
  rows.contract(strains, strains, row.data());
  for (std::size_t q = 0; q < n_points; ++q)
    states[q * (n_scalars + 1) + n_scalars] = std::sqrt(row[q]);
  evaluate(cell, k);
}

double PointViscosity::derivative(const unsigned int cell, const std::size_t q,
                                  const std::size_t entry, const double step) {
  double *state = &states[q * (n_scalars + 1)];
  const double middle = state[entry];
  const auto value_at = [&](const double argument) {
    state[entry] = argument;
    return law.value(mass.cell_geometry().points[cell * n_points + q], times[0], state);
  };
  const double change = value_at(middle + step) - value_at(middle - step);
  state[entry] = middle;
  constexpr double round_off = 1e-13;
  return std::isfinite(change) && std::abs(change) > round_off * at(cell, 0)[q]
             ? change / (2 * step)
             : 0;
}

void PointViscosity::linearize(const unsigned int cell, const double *u, const double *strains,
                               const bool is_exact) {
  constexpr double relative_step = 1e-5;
  const std::size_t stride = rows.stride, n_cells = discretization.mesh.n_owned_cells,
                    strain_size = (rows.n_rows() + kernels::StrainRows::n_extras) * stride;
  base.resize(n_cells * stride);
  strains_at_base.resize(n_cells * strain_size);
  slopes.resize(n_cells * (n_scalars + 1) * stride);
  base_states.resize(slopes.size());

  std::array<double, padded<double>(PlaneBasis::max_size)> changes, overlaps;
  find_changes(cell, u, strains, changes.data());
  rows.contract(base_strains(cell), strains, overlaps.data());
  for (std::size_t q = 0; law.depends_on_state && q < n_points; ++q) {
    const double *state = &states[q * (n_scalars + 1)], rate = state[n_scalars];
    const std::size_t first = cell * (n_scalars + 1) * stride + q,
                      last = first + n_scalars * stride;
    for (std::size_t s = 0; s < n_scalars; ++s) {
      slopes[first + s * stride] = derivative(cell, q, s, relative_step * law.units[s]);
      base_states[first + s * stride] = state[s] - law.levels[s];
    }
    base_states[last] = rate * rate;
    const double slope = derivative(cell, q, n_scalars, relative_step * rate),
                 predicted = base[cell * stride + q] * rate * rate + changes[q] * overlaps[q],
                 present = at(cell, 0)[q] * rate * rate;
    const bool is_first = base[cell * stride + q] == 0;
    slopes[last] = slope == 0              ? 0
                   : slope > 0 || is_exact ? slope / rate
                   : is_first              ? 0
                                           : slope / rate * std::clamp(predicted / present, 0., 1.);
  }
  std::copy_n(at(cell, 0), stride, &base[cell * stride]);
  std::copy_n(strains, strain_size, &strains_at_base[cell * strain_size]);
}

void PointViscosity::find_changes(const unsigned int cell, const double *u, const double *strains,
                                  double *changes) const {
  std::fill_n(changes, rows.stride, 0.);
  for (std::size_t s = 0; law.depends_on_state && s <= n_scalars; ++s) {
    if (s < n_scalars)
      mass.evaluate(cell,
                    u + discretization.velocity_layout().at(cell, discretization.n_components,
                                                            scalar_component(s).first),
                    row.data());
    else
      rows.contract(base_strains(cell), strains, row.data());
    const std::size_t first = (cell * (n_scalars + 1) + s) * rows.stride;
    for (std::size_t q = 0; q < n_points; ++q)
      changes[q] += slopes[first + q] * (row[q] - base_states[first + q]);
  }
}
} // namespace prismflow
