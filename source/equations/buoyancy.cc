#include "equations/builtin_terms.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/parameters/parameters.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The force b T of each scalar T. That of the scalar's level belongs to the Offsets.
class Buoyancy : public Term {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare(
        "Temperature/Buoyancy", "",
        "Two numbers `bx; by`. The body force gains this vector times the temperature.");
    parameters.declare("Scalar/Buoyancy", "",
                       "Two numbers `bx; by`. The body force gains this vector times the scalar.");
  }

  static void read_parameters(const Parameters &parameters, Problem &problem) {
    visit_scalar_keys(parameters, problem, "Buoyancy", [&](const std::string &key, auto &scalar) {
      const std::vector<std::vector<double>> rows = parameters.rows(key, 1);
      if (rows.size() != 2)
        parameters.fail(key, "Give two numbers separated by a semicolon, as in 0; 1.");
      scalar.buoyancy = {rows[0][0], rows[1][0]};
    });
  }

  static bool is_needed(const TermSetup &setup) {
    return std::any_of(setup.domain.scalars().begin(), setup.domain.scalars().end(),
                       [](const Scalar &scalar) { return norm(scalar.buoyancy) > 0; });
  }

  explicit Buoyancy(const TermSetup &setup)
      : setup(setup), integrals(setup.discretization.velocity_vector(setup.time.size())) {}

  void add(const Vector &fields, Vector &result) const override {
    setup.mass.apply(setup.discretization.n_fields(), 1, fields.data(), integrals.data());
    const auto force = setup.discretization.view(result);
    for (unsigned int s = 0; s < setup.domain.scalars().size(); ++s) {
      const auto scalar = setup.discretization.view(integrals, scalar_component(s));
      for (unsigned int cell = 0; cell < scalar.n_cells(); ++cell)
        for (unsigned int d = 0; d < 2; ++d)
          kernels::combine(setup.domain.scalars()[s].buoyancy[d], scalar.at(cell), 1,
                           force.at(cell, d), scalar.n_values(cell));
    }
  }

private:
  const TermSetup setup;
  mutable Vector integrals;
};
} // namespace

TermKind buoyancy_kind() { return TermKind::of<Buoyancy>(); }
} // namespace prismflow
