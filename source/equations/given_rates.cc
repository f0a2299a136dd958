#include "equations/given_rates.h"

#include <prismflow/base/errors.h>
#include <prismflow/kernels/vectors.h>

#include <algorithm>

namespace prismflow {
GivenRates::GivenRates(const TermSetup &setup, const std::vector<Rate> &rates)
    : setup(setup),
      n_points(setup.discretization.n_points_1d() * setup.discretization.n_points_1d()),
      flow(n_points * setup.discretization.n_components) {
  for (const Rate &rate : rates)
    (rate.depends_on_flow() ? following : fixed).push_back(rate);
}

void GivenRates::set_slab(const double start, const double duration) {
  slab_start = start;
  slab_duration = duration;
  first_complaint.clear();
  const bool is_first = sampled.empty();
  if (is_first && !fixed.empty())
    sampled = setup.discretization.velocity_vector(setup.time.size());
  for (const Rate &rate : fixed) {
    const bool varies = *rate.field && rate.field->depends_on_time;
    const auto integrals = setup.discretization.view(sampled, {rate.component, 1});
    for (unsigned int cell = 0; (is_first || varies) && cell < integrals.n_cells(); ++cell) {
      std::fill_n(integrals.at(cell), integrals.n_values(cell), 0.);
      for (unsigned int k = 0; k < integrals.n_times(); ++k)
        if (k == 0 || varies)
          add_integrals(rate, cell, k, integrals.at(cell, 0, k));
        else
          std::copy_n(integrals.at(cell), integrals.n_nodes(cell), integrals.at(cell, 0, k));
    }
  }
}

void GivenRates::evaluate_flow(const Vector &fields, const unsigned int cell,
                               const unsigned int k) const {
  const unsigned int n_components = setup.discretization.n_components;
  const auto nodal = setup.discretization.view(fields, {0, n_components});
  std::array<double, PlaneBasis::max_size> values;
  for (unsigned int c = 0; c < n_components; ++c) {
    setup.mass.evaluate(cell, nodal.at(cell, c, k), values.data());
    const double level = setup.offsets.level(c);
    for (std::size_t q = 0; q < n_points; ++q)
      flow[q * n_components + c] = values[q] + level;
  }
}

void GivenRates::add_integrals(const Rate &rate, const unsigned int cell, const unsigned int k,
                               double *integrals) const {
  const double time = slab_start + slab_duration * setup.time.rule.points[k];
  const bool is_uniform = !rate.depends_on_flow() && !rate.field->depends_on_place;
  std::array<double, PlaneBasis::max_size> values;
  for (std::size_t q = 0; q < n_points; ++q) {
    const Vec2 point = setup.geometry.points[cell * n_points + q];
    const double *own = &flow[q * setup.discretization.n_components];
    values[q] = is_uniform && q > 0 ? values[0]
                                    : (*rate.field)(point, time, {own[0], own[1]},
                                                    own + velocity_components.count) -
                                          rate.borne + rate.added;
    if (!std::isfinite(values[q]))
      complain(rate, point, time, own);
  }
  setup.mass.add_integrals(cell, values.data(), integrals);
}

void GivenRates::complain(const Rate &rate, const Vec2 point, const double time,
                          const double *components) const {
  const unsigned int n_components = setup.discretization.n_components;
  if (!first_complaint.empty() || !std::all_of(components, components + n_components,
                                               [](const double x) { return std::isfinite(x); }))
    return;
  first_complaint =
      concat(rate.field->origin, " is not a finite number at ", point, ", t = ", time);
  if (rate.field->depends_on_velocity)
    first_complaint += concat(", velocity = ", Vec2{components[0], components[1]});
  for (unsigned int s = 0; rate.field->coupled && s < setup.domain.scalars().size(); ++s)
    first_complaint +=
        concat(", ", setup.domain.scalars()[s].name, " = ", components[scalar_component(s).first]);
  first_complaint += rate.field->coupled ? ". A scalar may undershoot a little, so guard a root or "
                                           "a logarithm, as in sqrt(max(c, 0))."
                                         : ".";
}

void GivenRates::add(const Vector &fields, Vector &result) const {
  const auto integrals = setup.discretization.view(result, {0, setup.discretization.n_components});
  for (unsigned int cell = 0; cell < integrals.n_cells(); ++cell) {
    for (const Rate &rate : fixed)
      kernels::combine(1, setup.discretization.view(sampled, {rate.component, 1}).at(cell), 1,
                       integrals.at(cell, rate.component),
                       integrals.n_times() * integrals.n_nodes(cell));
    for (unsigned int k = 0; !following.empty() && k < integrals.n_times(); ++k) {
      evaluate_flow(fields, cell, k);
      for (const Rate &rate : following)
        add_integrals(rate, cell, k, integrals.at(cell, rate.component, k));
    }
  }
}
} // namespace prismflow
