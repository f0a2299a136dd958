#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/kernels/transport.h>
#include <prismflow/problem/problem.h>
#include <prismflow/problem/stored_flow.h>

#include <algorithm>
#include <set>

#include "problem/motion_checks.h"

namespace prismflow {
double finite_value(const ScalarField &field, const Vec2 point, const double time,
                    const Vec2 velocity) {
  const double value = field(point, time, velocity);
  if (!std::isfinite(value))
    throw InputError(
        concat(field.origin, " is ", std::isnan(value) ? "NaN (not a number)" : "infinite", " at ",
               point, ", t = ", time,
               ". Look for a division by zero, or a root or logarithm of a negative number."));
  return value;
}

Degrees Problem::degrees() const {
  const unsigned int usual =
      space_degree + (scheme == Scheme::improved && space_degree >= 3 ? 1 : 0);
  return {space_degree, pressure_degree.value_or(usual),
          steady ? 0 : time_degree.value_or(std::clamp(space_degree, 5U, 7U) - 3)};
}

namespace {
Scalar swirl_of(const Problem &problem) {
  const ScalarField zero = {[](Vec2, double, Vec2) { return 0.; }, false, false, "The swirl",
                            false};
  Scalar swirl = {swirl_name, problem.viscosity, problem.initial_swirl};
  swirl.source = problem.swirl_force;
  // The initial velocity of a steady run is only a guess.
  swirl.inflow_value = problem.steady ? zero : ScalarField();
  for (const BoundaryCondition &boundary : problem.boundaries)
    if (const bool is_given = boundary.type == BoundaryType::wall ||
                              boundary.type == BoundaryType::velocity || boundary.velocity[0];
        boundary.type != BoundaryType::periodic)
      swirl.boundaries.push_back({boundary.names,
                                  boundary.swirl ? boundary.swirl
                                  : is_given     ? zero
                                                 : ScalarField(),
                                  {},
                                  boundary.origin});
  return swirl;
}
} // namespace

std::string Body::label() const { return join(names, ", "); }

bool Problem::has_motion() const {
  return !bodies.empty() ||
         std::any_of(boundaries.begin(), boundaries.end(), [](const BoundaryCondition &boundary) {
           return boundary.displacement[0] || boundary.displacement[1];
         });
}

bool Problem::has_swirl() const {
  return axisymmetric &&
         (initial_swirl || swirl_force || (start && start->find(swirl_name)) ||
          std::any_of(boundaries.begin(), boundaries.end(), [](const BoundaryCondition &boundary) {
            return static_cast<bool>(boundary.swirl);
          }));
}

std::vector<Scalar> Problem::scalars() const {
  std::vector<Scalar> list;
  if (temperature) {
    list.push_back({"temperature", temperature->diffusivity, temperature->initial_value,
                    temperature->buoyancy});
    list.back().source = temperature->source;
    for (const BoundaryCondition &boundary : boundaries)
      if (boundary.type != BoundaryType::periodic)
        list.back().boundaries.push_back(
            {boundary.names, boundary.temperature, boundary.heat_flux, boundary.origin});
  }
  list.insert(list.end(), more_scalars.begin(), more_scalars.end());
  if (has_swirl())
    list.push_back(swirl_of(*this));
  return list;
}

void Problem::validate() const {
  const auto require = [](const bool holds, const auto &...message) {
    if (!holds)
      throw InputError(concat(message...));
  };
  require(space_degree >= 1 && space_degree < kernels::max_nodes_1d, "Space degree is ",
          space_degree, "; it must be from 1 to ", kernels::max_nodes_1d - 1, ".");
  require(time_degree.value_or(0) <= max_time_degree, "Time degree is ", time_degree.value_or(0),
          "; it must be from 0 to ", max_time_degree, ".");
  require(degrees().pressure >= 1 && degrees().pressure <= space_degree + 1, "Pressure degree is ",
          degrees().pressure, "; it must be from 1 to Space degree + 1 = ", space_degree + 1, ".");
  for (const auto &[name, value] :
       {std::pair("Viscosity", viscosity), {"End time", end_time}, {"Tolerance", tolerance}})
    require(value >= 0 && std::isfinite(value), name, " is ", value,
            "; it must be zero or positive.");
  for (const auto &[name, value] : {std::pair("Step size", step_size),
                                    {"CFL", cfl},
                                    {"Largest step", largest_step},
                                    {"Largest speed", largest_speed},
                                    {"Picard tolerance", picard_tolerance},
                                    {"Picard iterations", picard_iterations},
                                    {"Pressure tolerance", pressure_tolerance},
                                    {"Density", density}})
    require(value.value_or(1) > 0, name, " is ", value.value_or(1), "; it must be positive.");
  for (const ScalarField &component : mean_velocity)
    require(!component || !component.depends_on_place, component.origin,
            " is a mean over the fluid, so it cannot depend on x or y. For a profile, give the "
            "Initial velocity.");
  for (const BoundaryCondition &boundary : boundaries)
    if (const ScalarField &rate = boundary.flow_rate) {
      require(boundary.type == BoundaryType::velocity && !boundary.velocity[0] &&
                  !boundary.velocity[1],
              boundary.origin,
              "A Flow rate needs Type = velocity, and takes the place of the Velocity. Give one of "
              "the two.");
      require(!rate.depends_on_place, rate.origin,
              " is the flow through a whole boundary, so it cannot depend on x or y. For a "
              "profile, give the Velocity.");
    }
  std::vector<const ScalarField *> swirls = {&initial_swirl, &swirl_force};
  for (const BoundaryCondition &boundary : boundaries)
    swirls.push_back(&boundary.swirl);
  for (const ScalarField *swirl : swirls)
    require(axisymmetric || !*swirl, swirl->origin,
            " is a swirl, which needs Mesh/Axisymmetric = true.");
  double least_diffusivity = viscosity;
  // Those of other fields, columns and results.
  std::set<std::string> names = {"",       "velocity",  "pressure",  "vorticity", "time", "line",
                                 "x",      "y",         "u",         "v",         "w",    "p",
                                 "forces", "heat_flux", "viscosity", "shear_rate"};
  std::vector<Scalar> named = scalars();
  named.resize(named.size() - (has_swirl() ? 1 : 0));
  for (const Scalar &scalar : named) {
    require(scalar.diffusivity >= 0 && std::isfinite(scalar.diffusivity), "The Diffusivity of ",
            scalar.name, " is ", scalar.diffusivity, "; it must be zero or positive.");
    require(names.insert(scalar.name).second, "A scalar cannot be named \"", scalar.name,
            "\". Give each a name of its own.");
    least_diffusivity = std::min(least_diffusivity, scalar.diffusivity);
  }
  require(n_components() <= max_components, "There are ", scalars().size(),
          " scalars; the limit is ", max_components - velocity_components.count, ".");
  require(!steady || least_diffusivity > 0,
          "A steady state needs a positive Viscosity and Diffusivity. Set them, or set Steady = "
          "false.");
  require(steady || tolerance == 0 || !picard_iterations,
          "Error control needs converged slabs. Set Picard iterations = auto, or Tolerance = 0.");
  require(!mesh.triangles.empty(), "The problem has no mesh.");
  require(!varying_viscosity || scheme == Scheme::improved, varying_viscosity.origin,
          " varies, and the paper's scheme has no flux for that. Set Scheme = improved.");
  require(!varying_viscosity.depends_on_velocity, varying_viscosity.origin,
          " cannot depend on the velocity, only on its shear_rate.");
  require(accuracy.tolerance == 0 || (accuracy.tolerance >= 1e-12 && accuracy.tolerance <= 0.5),
          "Accuracy/Tolerance is ", accuracy.tolerance,
          "; it is a relative error, from 1e-12 to 0.5. With 0 the mesh stays as given.");
  require(
      !is_adaptive() || accuracy.goal != Goal::outputs || has_steady_outputs(),
      "Accuracy/Goal = outputs needs a steady run with Forces on, Probes, Modes or a temperature. "
      "Set one of those, or Goal = velocity.");
  require(!has_modes() || steady,
          "Stability/Modes are those of a steady state. Set Steady = true.");
  require(has_modes() || !(stability.near || stability.adjoint || stability.critical),
          "Near, Adjoint and Critical have no effect without modes. Set Stability/Modes, or remove "
          "them.");
  require(!is_adaptive() || steady || !picard_iterations,
          "Accuracy/Tolerance needs converged slabs. Set Picard iterations = auto.");
  if (has_motion())
    validate_motion(*this);
}
} // namespace prismflow
