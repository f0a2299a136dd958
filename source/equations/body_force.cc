#include "equations/builtin_terms.h"

#include <prismflow/kernels/vectors.h>
#include <prismflow/parameters/parameters.h>

#include <algorithm>

namespace prismflow {
namespace {
/// The given force per mass, less what the hydrostatic pressure bears.
class BodyForce : public Term {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Flow/Body force", "0; 0",
                       "The force per mass. It may use the velocity's components `u` and `v`.");
  }

  static void read_parameters(const Parameters &parameters, Problem &problem) {
    problem.body_force = parameters.vector_field("Flow/Body force", Variables::with_velocity);
  }

  static bool is_needed(const TermSetup &setup) {
    const VectorField &force = setup.domain.problem().body_force;
    const auto is_borne = [&](const unsigned int d) {
      const bool is_constant =
          !force[d] ||
          !(force[d].depends_on_place || force[d].depends_on_time || force[d].depends_on_velocity);
      return is_constant && unborne(setup.offsets, d, force[d]({}, 0)) == 0;
    };
    return !is_borne(0) || !is_borne(1);
  }

  explicit BodyForce(const TermSetup &setup)
      : setup(setup), force(setup.domain.problem().body_force) {}

  void set_slab(const double start, const double duration) override {
    slab_start = start;
    slab_duration = duration;
    const bool is_first = sampled.empty();
    if (is_first)
      sampled = setup.discretization.velocity_vector(setup.time.size());
    for (unsigned int d = 0; d < 2; ++d)
      if (!force[d].depends_on_velocity && (is_first || (force[d] && force[d].depends_on_time))) {
        const auto integrals = setup.discretization.view(sampled, {d, 1});
        for (unsigned int cell = 0; cell < integrals.n_cells(); ++cell)
          std::fill_n(integrals.at(cell), integrals.n_values(cell), 0.);
        add_component(d, nullptr, sampled);
      }
  }

  void add(const Vector &fields, Vector &result) const override {
    kernels::combine(1, sampled.data(), 1, result.data(), result.size());
    for (unsigned int d = 0; d < 2; ++d)
      if (force[d].depends_on_velocity)
        add_component(d, &fields, result);
  }

private:
  static double unborne(const Offsets &offsets, const unsigned int d, const double value) {
    return value - offsets.body_force[d] + offsets.periodic_force[d];
  }

  /// `fields` is null if the component does not depend on the velocity.
  void add_component(const unsigned int d, const Vector *fields, Vector &result) const {
    const std::size_t n_points =
        setup.discretization.n_points_1d() * setup.discretization.n_points_1d();
    const auto integrals = setup.discretization.view(result);
    std::array<double, PlaneBasis::max_size> values, u = {}, v = {};
    for (unsigned int cell = 0; cell < integrals.n_cells(); ++cell)
      for (unsigned int k = 0; k < integrals.n_times(); ++k) {
        if (fields != nullptr) {
          const auto velocity = setup.discretization.view(*fields);
          setup.mass.evaluate(cell, velocity.at(cell, 0, k), u.data());
          setup.mass.evaluate(cell, velocity.at(cell, 1, k), v.data());
        }
        const double time = slab_start + slab_duration * setup.time.rule.points[k];
        for (std::size_t q = 0;
             q < n_points && (k == 0 || fields != nullptr || force[d].depends_on_time); ++q)
          values[q] =
              unborne(setup.offsets, d,
                      force[d](setup.geometry.points[cell * n_points + q], time, {u[q], v[q]}));
        setup.mass.add_integrals(cell, values.data(), integrals.at(cell, d, k));
      }
  }

  const TermSetup setup;
  const VectorField &force;
  double slab_start = 0;
  double slab_duration = 0;
  /// The integrals of the components that do not depend on the velocity.
  Vector sampled;
};
} // namespace

TermKind body_force_kind() { return TermKind::of<BodyForce>(); }
} // namespace prismflow
