#include "equations/builtin_terms.h"
#include "equations/given_rates.h"

#include <prismflow/parameters/parameters.h>

namespace prismflow {
namespace {
/// The given force per mass, less what the hydrostatic pressure bears.
class BodyForce : public GivenRates {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare(
        "Flow/Body force", "0; 0",
        "The force per mass. It may use the velocity's components `u`, `v` and, with swirl, `w`.");
  }

  static void read_parameters(const Parameters &parameters, Problem &problem) {
    const std::string key = "Flow/Body force";
    // Whether there is a swirl may depend on this key itself.
    const std::vector<std::string> texts = parameters.components(key, problem.axisymmetric);
    if (!texts[2].empty())
      problem.swirl_force = parameters.expression(key, "0");
    std::vector<std::string> names;
    for (const Scalar &scalar : problem.has_swirl() ? problem.scalars() : std::vector<Scalar>())
      names.push_back(scalar.name);
    const auto force = [&](const unsigned int d) {
      return parameters.expression(key, texts[d], Variables::with_velocity, names);
    };
    problem.body_force = {force(0), force(1)};
    problem.swirl_force = force(2);
  }

  static bool is_needed(const TermSetup &setup) { return !unborne_rates(setup).empty(); }

  explicit BodyForce(const TermSetup &setup) : GivenRates(setup, unborne_rates(setup)) {}

private:
  static std::vector<Rate> unborne_rates(const TermSetup &setup) {
    std::vector<Rate> rates;
    for (unsigned int d = 0; d < 2; ++d) {
      const ScalarField &force = setup.domain.problem().body_force[d];
      const Rate rate = {d, &force, setup.offsets.body_force[d], setup.offsets.periodic_force[d]};
      if ((force && (force.depends_on_place || force.depends_on_time || rate.depends_on_flow())) ||
          force({}, 0) - rate.borne + rate.added != 0)
        rates.push_back(rate);
    }
    return rates;
  }
};
} // namespace

TermKind body_force_kind() { return TermKind::of<BodyForce>(); }
} // namespace prismflow
