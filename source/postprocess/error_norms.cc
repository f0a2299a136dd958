#include "builtin.h"

namespace prismflow {
namespace {
class ErrorNorms : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Exact solution/Velocity", "",
                       "If set, the summary gives the L2 error of the velocity at the last time.");
    parameters.declare(
        "Exact solution/Pressure", "",
        "Likewise for the pressure; up to a constant if no boundary has a given pressure.");
    parameters.declare("Exact solution/Temperature", "", "Likewise for the temperature.");
  }

  explicit ErrorNorms(const PostprocessorSetup &setup)
      : pressure(setup.parameters.scalar_field("Exact solution/Pressure")),
        temperature(setup.parameters.scalar_field("Exact solution/Temperature")) {
    const Domain &domain = setup.domain;
    std::tie(velocity, swirl) =
        setup.parameters.velocity_field("Exact solution/Velocity", domain.problem().axisymmetric);
    if (temperature && !domain.problem().temperature)
      setup.parameters.fail(
          "Exact solution/Temperature",
          "The case has no temperature. Set Temperature/Diffusivity, or remove this line.");
    domain.communicator.together<InputError>([&] {
      for (const ScalarField *field : {&velocity[0], &velocity[1], &swirl, &pressure, &temperature})
        for (unsigned int c = 0; *field && c < domain.mesh().n_owned_cells; ++c)
          finite_value(*field, domain.mesh().cells[c].map({0.31, 0.43}),
                       domain.problem().steady ? 0 : domain.problem().end_time);
    });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    if (!velocity[0] && !pressure && !temperature)
      return;
    const FlowSolver::Errors errors = solver.errors(velocity, pressure, temperature, swirl);
    summary.set({"errors", "velocity_l2"}, velocity[0] ? errors.velocity : NAN);
    summary.set({"errors", "pressure_l2"}, pressure ? errors.pressure : NAN);
    summary.set({"errors", "temperature_l2"}, temperature ? errors.temperature : NAN);
  }

private:
  VectorField velocity;
  ScalarField swirl;
  ScalarField pressure;
  ScalarField temperature;
};
} // namespace

PostprocessorKind error_norms_kind() { return PostprocessorKind::of<ErrorNorms>(); }
} // namespace prismflow
