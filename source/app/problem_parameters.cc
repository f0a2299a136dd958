#include "app/accuracy_parameters.h"
#include "app/body_parameters.h"
#include "app/scalar_parameters.h"
#include "app/stability_parameters.h"
#include "parameters/expression_text.h"
#include "parameters/mesh_parameters.h"

#include <prismflow/app/earlier_run.h>
#include <prismflow/app/problem_parameters.h>
#include <prismflow/base/text.h>
#include <prismflow/equations/term.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/kernels/transport.h>
#include <prismflow/problem/boundary_names.h>

#include <algorithm>

namespace prismflow {
namespace {
std::optional<double> optional_positive(const Parameters &parameters, const std::string &key) {
  return parameters.has(key) ? std::optional(parameters.positive(key)) : std::nullopt;
}

BoundaryCondition read_boundary(const Parameters &parameters, const std::string &section,
                                const Problem &problem) {
  const bool has_temperature = problem.temperature.has_value();
  const auto key = [&](const std::string &name) { return section + "/" + name; };
  BoundaryCondition condition;
  condition.origin = parameters.origin(section);
  condition.names = Parameters::names(unescape_value(section.substr(section.find(' '))));
  condition.type = static_cast<BoundaryType>(parameters.choice(key("Type")));
  std::tie(condition.velocity, condition.swirl) =
      parameters.velocity_field(key("Velocity"), problem.axisymmetric);
  condition.flow_rate = parameters.scalar_field(key("Flow rate"));
  condition.pressure = parameters.scalar_field(key("Pressure"));
  condition.temperature = parameters.scalar_field(key("Temperature"));
  condition.heat_flux = parameters.scalar_field(key("Heat flux"));
  condition.displacement = parameters.vector_field(key("Displacement"));
  condition.backflow = static_cast<Backflow>(parameters.choice(key("Backflow")));
  if (const std::vector<std::vector<double>> circles = parameters.rows(key("Circle"), 3);
      !circles.empty()) {
    if (circles.size() > 1 || !(circles[0][2] > 0))
      parameters.fail(key("Circle"), "Give one circle as x, y, radius, with a positive radius.");
    condition.circle = {{circles[0][0], circles[0][1]}, circles[0][2]};
  }

  const auto refuse_unless = [&](const std::string &name, const bool applies,
                                 const std::string &cure) {
    if (parameters.has(key(name)) && !applies)
      parameters.fail(key(name), "This has no effect here. ", cure, ", or remove the line.");
  };
  const bool is_open = condition.type == BoundaryType::pressure;
  refuse_unless("Velocity", is_open || condition.type == BoundaryType::velocity,
                "Set Type = velocity");
  refuse_unless("Flow rate", condition.type != BoundaryType::periodic,
                "Drive a periodic flow by Flow/Mean velocity");
  refuse_unless("Flow rate", condition.type == BoundaryType::velocity, "Set Type = velocity");
  refuse_unless("Flow rate", !parameters.has(key("Velocity")), "Remove Velocity");
  refuse_unless("Pressure", condition.type != BoundaryType::periodic,
                "A periodic pair has no drop in pressure: drive the flow by Flow/Mean velocity, or "
                "by Flow/Body force, the drop per length over the density");
  refuse_unless("Pressure", is_open, "Set Type = pressure");
  refuse_unless("Backflow", is_open, "Set Type = pressure");
  for (const std::string name : {"Temperature", "Heat flux"}) {
    refuse_unless(name, has_temperature, "Set Temperature/Diffusivity");
    refuse_unless(name, condition.type != BoundaryType::periodic,
                  "Choose a Type other than periodic");
  }
  refuse_unless("Heat flux", !condition.temperature, "Remove Temperature");
  return condition;
}

/// A subsection that is there for a temperature or a circle does not take the type of `default`.
void warn_of_implied_walls(const Parameters &parameters, Problem &problem) {
  const std::vector<std::string> &sections = parameters.boundary_sections();
  for (std::size_t fallback = 0; fallback < sections.size(); ++fallback)
    if (const BoundaryCondition &condition = problem.boundaries[fallback];
        condition.type != BoundaryType::wall &&
        std::any_of(condition.names.begin(), condition.names.end(), is_default))
      for (const std::string &section : sections)
        if (const std::string type = parameters.text(sections[fallback] + "/Type");
            !parameters.is_set(section + "/Type"))
          problem.warnings.push_back(concat(parameters.origin(section),
                                            "This subsection sets no Type, so it is a wall, though "
                                            "the default boundary has Type = ",
                                            type, ". Set Type = ", type, " or Type = wall in it."));
}

void warn_of_chained_comparisons(const Parameters &parameters, Problem &problem) {
  for (const std::string &key : parameters.keys()) {
    std::string value = key == "Tables" ? "" : parameters.text(key);
    if (key == "Constants") {
      value.clear();
      for (const std::string &group : split(parameters.text(key), ';'))
        for (const std::string &definition : split(group, ','))
          value += definition.substr(definition.find('=') + 1) + ";";
    }
    if (has_chained_comparison(value))
      problem.warnings.push_back(
          concat(parameters.origin(key), "\"", parameters.text(key),
                 "\" has a chained comparison: a < b < c "
                 "compares c with the 0 or 1 that a < b gives. For a range write a < b && b < c."));
  }
}

/// It follows the scalars, which it may use.
void read_viscosity(Parameters &parameters, Problem &problem) {
  const std::string dynamic = "Flow/Dynamic viscosity", kinematic = "Flow/Viscosity",
                    key = parameters.has(dynamic) ? dynamic : kinematic;
  if (key == dynamic) {
    if (parameters.is_set(kinematic) && parameters.has(kinematic))
      parameters.fail(dynamic, "The kinematic Viscosity is set too. Remove one of them.");
    if (!parameters.is_set("Flow/Density"))
      problem.warnings.push_back(parameters.origin(dynamic) +
                                 "There is no Density, so it is 1. Set Flow/Density.");
    parameters.overwrite(kinematic, "");
  }
  std::vector<std::string> names;
  for (const Scalar &scalar : problem.scalars())
    names.push_back(scalar.name);
  names.emplace_back("shear_rate");
  const double density = key == dynamic ? problem.density : 1;
  const std::string text = parameters.text(key);
  const ScalarField law = parameters.expression(key, text, Variables::space_time, names);
  if (!law || !(law.coupled || law.depends_on_place || law.depends_on_time))
    problem.viscosity = parameters.non_negative(key) / density;
  else
    problem.varying_viscosity =
        density == 1 ? law
                     : parameters.expression(key, concat("(", text, ")/", exact_text(density)),
                                             Variables::space_time, names);
}

void read_tables(Parameters &parameters, Problem &problem) {
  problem.tables = parameters.tables();
  std::vector<std::string> entries;
  for (const auto &[name, file] : parameters.table_files())
    entries.push_back(concat(name, "=\"", file.string(), "\""));
  parameters.overwrite("Tables", join(entries, ", "));
}

/// The flow that a resumed run has `kept` serves, unless the key now names another result.
void read_start(Parameters &parameters, const Communicator &communicator,
                const std::shared_ptr<const StoredFlow> &kept, Problem &problem) {
  const std::string key = "Flow/Start from";
  const unsigned int mode = parameters.integer("Flow/Start mode", 0, 100);
  if (mode > 0 && parameters.text(key).empty())
    parameters.fail("Flow/Start mode", "Name the run that has the modes in Flow/Start from.");
  if (mode == 0 && parameters.number("Flow/Start amplitude") !=
                       parameters.defaults().number("Flow/Start amplitude"))
    parameters.fail("Flow/Start amplitude",
                    "This has no effect without Flow/Start mode. Set that, or remove the line.");
  if (parameters.text(key).empty())
    return;
  const std::filesystem::path directory =
      (std::filesystem::absolute(parameters.path(key)) / "").lexically_normal().parent_path();
  parameters.overwrite(key, directory.string());
  problem.start = kept && (kept->record.origin == directory.string() ||
                           !has_checkpoint(directory, communicator))
                      ? kept
                      : blame(parameters.origin(key), [&] {
                          return read_flow(directory, communicator, mode,
                                           parameters.number("Flow/Start amplitude"));
                        });
}
} // namespace

void declare_problem_parameters(Parameters &p) {
  p.declare("Constants", "",
            "Names for numbers, as in `U=1.5, H=2*U`, for use in any expression or number.");

  p.declare("Tables", "",
            "Files of two columns, as in `pump=pump.csv, u0=profile.txt`. Each becomes a function, "
            "such as `pump(t)`, that is linear between its rows: see [Tables](data.md#tables).");
  declare_mesh_parameters(p);

  p.declare("Flow/Viscosity", "1",
            "The kinematic viscosity, which may be 0. It may use `x`, `y`, `t`, `temperature`, the "
            "scalars and `shear_rate`: see [Viscosity](viscosity.md).");
  p.declare("Flow/Dynamic viscosity", "", "In place of Viscosity: that times the density.");
  p.declare("Flow/Density", "1",
            "Pressures, forces and energies, given and reported, are in its units. Body forces "
            "stay per mass.");
  p.declare("Flow/Convection", "true",
            "If false, the equations are those of Stokes, and a temperature only diffuses.",
            "true|false");
  p.declare("Flow/Initial velocity", "0; 0", "It is projected onto the divergence-free fields.");

  p.declare("Flow/Start from", "",
            "An output directory, of any mesh and degrees. The run starts at t = 0 from its last "
            "state, plus the Initial velocity.");
  p.declare("Flow/Start mode", "0",
            "If above 0, the real part of this mode of Start from is added to its steady state.");
  p.declare("Flow/Start amplitude", "1e-3",
            "The factor of that mode, whose speed has a root mean square of 1.");
  p.declare("Flow/Mean velocity", "",
            "In a periodic domain: the mean over the fluid, as in `1; 0`, which a uniform force "
            "along the periodic directions holds. It may use `t`.");

  p.declare("Boundary/Type", "wall",
            "The condition on the boundaries that the subsection lists, by name or number; "
            "`default` stands for all others. A periodic one lists the two sides of a pair.",
            "wall|velocity|pressure|slip|periodic");
  p.declare_synonyms("Boundary/Type", "wall",
                     "noslip|noslipwall|nonslip|solid|stationarywall|adiabatic");
  p.declare_synonyms("Boundary/Type", "velocity",
                     "inlet|inflow|dirichlet|velocityinlet|fixedvalue|movingwall|lid|freestream|"
                     "farfield|function");
  p.declare_synonyms("Boundary/Type", "pressure",
                     "outlet|outflow|neumann|open|opening|natural|donothing|traction|tractionfree|"
                     "zerogradient|pressureoutlet|pressureinlet|inletoutlet|exit");
  p.declare_synonyms(
      "Boundary/Type", "slip",
      "symmetry|symmetric|symmetryplane|freeslip|slipwall|inviscid|eulerwall|nopenetration");
  p.declare_synonyms("Boundary/Type", "periodic", "cyclic|cyclicami|translational");
  p.declare("Boundary/Velocity", "",
            "The given velocity; zero if empty. On a pressure boundary it is optional, and the "
            "fluxes then see it.");
  p.declare("Boundary/Flow rate", "",
            "In place of Velocity: the volume per time and depth (or, about an axis, per time) "
            "that enters, with the fully "
            "developed profile. It may use `t`.");
  p.declare("Boundary/Pressure", "",
            "The value P in `density nu dv/dn - p n = -P n`; zero if empty.");
  p.declare("Boundary/Backflow", "auto",
            "Which part of the initial velocity the fluid brings where it enters through a "
            "pressure boundary. `full` bounds the energy. `auto` is `tangential` at an inlet and "
            "in parallel flow, and turns into `full` where the outflow is oblique, as when "
            "vortices leave. In a steady run, `auto` takes the velocity of the adjoining inlet, or "
            "zero, in place of the initial one.",
            "auto|full|tangential|none");
  p.declare("Boundary/Circle", "",
            "The centre and radius `x, y, r` of a circle that the boundary is bent onto.");
  p.declare("Boundary/Displacement", "",
            "If set, the boundary deforms by this, and a wall takes the fluid along. Here `x` and "
            "`y` are the places in the mesh.");
  p.declare("Boundary/Temperature", "",
            "The given temperature. If empty, the heat flux is given, and fluid that enters brings "
            "the Initial value.");
  p.declare("Boundary/Heat flux", "",
            "The diffusive heat that enters the fluid, per length; zero if empty.");

  p.declare("Discretization/Scheme", "improved",
            "The paper's discretisation, or the one with the changes in doc/method.md.",
            "improved|paper");
  p.declare("Discretization/Space degree", "4",
            concat("The degree p of the velocity, from 1 to ", kernels::max_nodes_1d - 1, "."));
  p.declare("Discretization/Time degree", "auto",
            concat("The degree q in time, from 0 to ", max_time_degree,
                   ". The order is q+1 within a slab, and 2q+1 for the velocity at its end. `auto` "
                   "is 2 up to p = 5, 3 at p = 6, and 4 above."));
  p.declare("Discretization/Pressure degree", "auto",
            "From 1 to p+1. `auto` is p+1 for the improved scheme from p = 3 on, unless more than "
            "16 triangles of the unrefined mesh are stretched beyond 40 to 1; otherwise p.");

  declare_accuracy_parameters(p);
  declare_stability_parameters(p);

  p.declare("Time/End time", "1", "The run starts at 0, and its last step lands on this time.");
  p.declare("Time/Step size", "auto",
            "A number fixes the step; with a Tolerance it is the first step. `auto` follows the "
            "CFL number, and takes longer, implicit slabs where their error allows. Steps that are "
            "not fixed resolve the data in time, and land on their jumps.");
  p.declare("Time/CFL", "auto",
            "The factor in `dt = CFL h / ((2p+1) 2 speed)`, with h the incircle's diameter. A "
            "number makes all steps follow it. `auto` is 1, or 0.4 for the paper's scheme.");
  p.declare("Time/Largest step", "auto",
            "A bound on steps that are not fixed. `auto` is 1/10 of the end time, or 1/100 for "
            "steps by CFL alone.");
  p.declare("Time/Largest speed", "auto",
            "A run that gets faster has diverged. `auto` is 1000 times the speed that the data can "
            "drive.");
  p.declare("Time/Tolerance", "0",
            "If above 0, slabs are sized by their own error, free of the CFL limit, so that the "
            "relative error in time follows this number. In a steady run it is the relative "
            "accuracy; 0 then means 1e-8.");
  p.declare("Time/Steady", "false",
            "Whether to solve for the steady state, with the data at t = 0.", "true|false");

  p.declare("Solver/Picard iterations", "auto",
            "A fixed number of plain sweeps from a constant guess, as in the paper; it can be "
            "unstable. `auto` iterates until converged.");
  p.declare("Solver/Picard tolerance", "auto",
            "The last update, relative to the velocity. `auto` follows the estimated "
            "discretisation error.");
  p.declare("Solver/Convection", "auto",
            "How the sweeps treat convection; the converged slab is the same. `auto` is implicit "
            "in steps well beyond the CFL limit.",
            "auto|explicit|implicit");
  p.declare("Solver/Pressure preconditioner", "auto",
            "For GMRES on the pressure system; see doc/scaling.md. `none` is the paper's solver.",
            "auto|factorization|amg|none");
  p.declare("Solver/Pressure tolerance", "1e-12",
            "The residual of the pressure system, relative to the velocity's norm.");

  declare_scalar_parameters(p);
  declare_body_parameters(p);
  for (const TermKind &kind : builtin_terms())
    kind.declare_parameters(p);
}

Problem read_problem(Parameters &parameters, const Communicator &communicator,
                     std::vector<std::string> &notes,
                     const std::shared_ptr<const StoredFlow> &kept_start) {
  notes.insert(notes.end(), parameters.notes().begin(), parameters.notes().end());
  Problem problem;
  read_tables(parameters, problem);
  problem.density = parameters.positive("Flow/Density");
  problem.convection = parameters.flag("Flow/Convection");
  problem.axisymmetric = parameters.flag("Mesh/Axisymmetric");
  std::tie(problem.initial_velocity, problem.initial_swirl) =
      parameters.velocity_field("Flow/Initial velocity", problem.axisymmetric);
  problem.mean_velocity = parameters.vector_field("Flow/Mean velocity");
  read_scalar_parameters(parameters, problem);
  for (const std::string &section : parameters.boundary_sections())
    problem.boundaries.push_back(read_boundary(parameters, section, problem));
  warn_of_implied_walls(parameters, problem);
  read_body_parameters(parameters, problem);
  warn_of_chained_comparisons(parameters, problem);

  // An earlier result may bring a swirl, which the terms may use.
  read_start(parameters, communicator, kept_start, problem);
  for (const TermKind &kind : builtin_terms())
    kind.read_parameters(parameters, problem);
  read_viscosity(parameters, problem);

  read_stability_parameters(parameters, problem);
  read_accuracy_parameters(parameters, problem);
  problem.scheme = static_cast<Scheme>(parameters.choice("Discretization/Scheme"));
  problem.space_degree =
      parameters.integer("Discretization/Space degree", 1, kernels::max_nodes_1d - 1);
  if (parameters.has("Discretization/Time degree"))
    problem.time_degree = parameters.integer("Discretization/Time degree", 0, max_time_degree);
  if (parameters.has("Discretization/Pressure degree"))
    problem.pressure_degree =
        parameters.integer("Discretization/Pressure degree", 1, problem.space_degree + 1);

  problem.end_time = parameters.non_negative("Time/End time");
  problem.step_size = optional_positive(parameters, "Time/Step size");
  problem.cfl = optional_positive(parameters, "Time/CFL");
  problem.largest_step = optional_positive(parameters, "Time/Largest step");
  problem.largest_speed = optional_positive(parameters, "Time/Largest speed");
  problem.tolerance = parameters.non_negative("Time/Tolerance");
  problem.steady = parameters.flag("Time/Steady");

  if (parameters.has("Solver/Picard iterations"))
    problem.picard_iterations = parameters.integer("Solver/Picard iterations", 1, 10000);
  problem.picard_tolerance = optional_positive(parameters, "Solver/Picard tolerance");
  problem.convection_treatment =
      static_cast<ConvectionTreatment>(parameters.choice("Solver/Convection"));
  problem.pressure_preconditioner =
      static_cast<PressurePreconditioner>(parameters.choice("Solver/Pressure preconditioner"));
  problem.pressure_tolerance = parameters.positive("Solver/Pressure tolerance");

  read_mesh_parameters(parameters, communicator, problem, notes);
  return problem;
}
} // namespace prismflow
