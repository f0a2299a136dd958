#include "problem/varying_viscosity.h"
#include "problem/data_survey.h"

#include <prismflow/base/errors.h>

#include <algorithm>

namespace prismflow {
std::string viscosity_complaint(const Domain &domain, const double value, const Vec2 point,
                                const double time, const double *state) {
  const ScalarField &law = domain.problem().varying_viscosity;
  const std::size_t n_scalars = domain.scalars().size();
  std::string text = concat(law.origin, " is ",
                            std::isnan(value)   ? "NaN (not a number)"
                            : std::isinf(value) ? "infinite"
                                                : "negative",
                            " at ", point, ", t = ", time);
  for (std::size_t s = 0; law.coupled && s <= n_scalars; ++s)
    text += concat(s == 0 ? ", where " : ", ",
                   s < n_scalars ? domain.scalars()[s].name : "shear_rate", " = ", state[s]);
  return text + (law.coupled && state[n_scalars] == 0 && !std::isfinite(value)
                     ? ". A law needs a finite value at rest: in place of shear_rate, write "
                       "sqrt(shear_rate^2 + e^2) with an e far below the flow's shear rates."
                     : ". Keep it positive and finite, as with max(..., least); a scalar may "
                       "overshoot its given values a little.");
}

ExpectedViscosity expected_viscosity(const Domain &domain) {
  using Role = GivenFunction::Role;
  constexpr std::size_t n_samples = 64;
  // The strongest shear is in layers.
  constexpr double usual_factor = 3, greatest_factor = 100;
  const Problem &problem = domain.problem();
  const std::size_t n_scalars = domain.scalars().size();
  const double rate = domain.scales().fields[0].typical / std::sqrt(domain.mesh().area);
  std::vector<double> state(n_scalars + 1);
  ExpectedViscosity expected = {0, HUGE_VAL};
  double count = 0;
  const auto sample = [&](const Vec2 point, const double time, const double shear_rate) {
    state.back() = shear_rate;
    const double value = problem.varying_viscosity(point, time, {}, state.data());
    expected.least = value >= 0 ? std::min(expected.least, value) : expected.least;
    return value;
  };
  for (const GivenFunction &function : domain.survey().functions) {
    const bool is_inside = function.role == Role::initial_velocity && function.index == 0;
    for (std::size_t i = 0; (is_inside || function.role == Role::value) &&
                            i < std::min(n_samples, function.points.size());
         ++i) {
      const Vec2 point = function.points[i];
      for (unsigned int s = 0; s < n_scalars; ++s)
        state[s] = domain.scalars()[s].initial_value(point, 0) +
                   domain.offsets().level(scalar_component(s).first) -
                   domain.offsets().initial_level(scalar_component(s).first);
      if (!is_inside)
        state[function.index] = function.first_values[i];
      else if (const double value = sample(point, 0, 0); !(value >= 0 && value < HUGE_VAL))
        throw InputError(viscosity_complaint(domain, value, point, 0, state.data()));
      const double time =
          problem.steady ? 0 : problem.end_time * static_cast<double>(i) / n_samples;
      sample(point, time, greatest_factor * rate);
      if (const double value = sample(point, time, usual_factor * rate);
          value > 0 && value < HUGE_VAL) {
        expected.typical += std::log(value);
        ++count;
      }
    }
  }
  if (count == 0)
    throw InputError(problem.varying_viscosity.origin +
                     " is zero wherever it was tried. Check it, or write 0 for an inviscid fluid.");
  expected.typical = std::exp(expected.typical / count);
  return expected;
}
} // namespace prismflow
