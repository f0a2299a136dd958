#include "equations/builtin_terms.h"

namespace prismflow {
namespace {
/// The centrifugal force w^2 / y on v, and the Coriolis force -v w / y on w. At each Gauss point
/// the two do no work together.
class SwirlForces : public Term {
public:
  static void declare_parameters(Parameters &) {}

  static void read_parameters(const Parameters &, Problem &) {}

  static bool is_needed(const TermSetup &setup) {
    return setup.discretization.has_swirl() && setup.domain.problem().convection;
  }

  explicit SwirlForces(const TermSetup &setup) : setup(setup) {}

  void add(const Vector &fields, Vector &result) const override {
    const Discretization &discretization = setup.discretization;
    const std::size_t n_points = discretization.n_points_1d() * discretization.n_points_1d();
    const unsigned int swirl = discretization.n_components - 1;
    const auto nodal = discretization.view(fields, {0, swirl + 1});
    const auto integrals = discretization.view(result, {0, swirl + 1});
    std::array<double, PlaneBasis::max_size> v, w;
    for (unsigned int cell = 0; cell < nodal.n_cells(); ++cell)
      for (unsigned int k = 0; k < nodal.n_times(); ++k) {
        setup.mass.evaluate(cell, nodal.at(cell, 1, k), v.data());
        setup.mass.evaluate(cell, nodal.at(cell, swirl, k), w.data());
        for (std::size_t q = 0; q < n_points; ++q) {
          const double spin = w[q] / setup.geometry.points[cell * n_points + q].y;
          v[q] *= -spin;
          w[q] *= spin;
        }
        setup.mass.add_integrals(cell, w.data(), integrals.at(cell, 1, k));
        setup.mass.add_integrals(cell, v.data(), integrals.at(cell, swirl, k));
      }
  }

private:
  const TermSetup setup;
};
} // namespace

TermKind swirl_forces_kind() { return TermKind::of<SwirlForces>(); }
} // namespace prismflow
