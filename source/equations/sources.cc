#include "equations/builtin_terms.h"
#include "equations/given_rates.h"
#include "parameters/expression_text.h"

namespace prismflow {
namespace {
/// The rates at which the scalars are made.
class Sources : public GivenRates {
public:
  static void declare_parameters(Parameters &parameters) {
    for (const std::string section : {"Temperature", "Scalar"})
      parameters.declare(section + "/Source", "",
                         "The rate at which it is made; zero if empty. It may use `u`, `v`, "
                         "`temperature` and the name of each scalar.");
  }

  static void read_parameters(const Parameters &parameters, Problem &problem) {
    std::vector<std::string> names;
    for (const Scalar &scalar : problem.scalars())
      names.push_back(scalar.name);
    visit_scalar_keys(parameters, problem, "Source", [&](const std::string &key, auto &scalar) {
      scalar.source =
          parameters.expression(key, parameters.text(key), Variables::with_velocity, names);
      for (const std::string &name : names)
        if (parameters.constants().count(name) > 0 && n_mentions(parameters.text(key), name) > 0)
          problem.warnings.push_back(concat(
              parameters.origin(key), name,
              " means the constant here, which hides the field of that name. Rename one of them."));
    });
  }

  static bool is_needed(const TermSetup &setup) { return !given_rates(setup).empty(); }

  explicit Sources(const TermSetup &setup) : GivenRates(setup, given_rates(setup)) {}

private:
  static std::vector<Rate> given_rates(const TermSetup &setup) {
    std::vector<Rate> rates;
    for (unsigned int s = 0; s < setup.domain.scalars().size(); ++s)
      if (const ScalarField &source = setup.domain.scalars()[s].source)
        rates.push_back({scalar_component(s).first, &source});
    return rates;
  }
};
} // namespace

TermKind sources_kind() { return TermKind::of<Sources>(); }
} // namespace prismflow
