#include "builtin.h"

#include <prismflow/postprocess/named_boundary.h>
#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
/// Pressure, shear and fluxes along walls, and where the flow separates and reattaches.
class Profiles : public SnapshotPostprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare(
        "Output/Profiles on", "",
        "The boundaries, separated by commas, whose pressure, shear and fluxes go to "
        "`profiles.csv` whenever fields are due. The summary gives their points of separation.");
    parameters.declare("Output/Reference pressure", "auto",
                       "The pressure at which the pressure coefficient is zero. `auto` is the "
                       "lowest mean of a pressure boundary, or else 0.");
  }

  explicit Profiles(const PostprocessorSetup &setup)
      : SnapshotPostprocessor(setup, "profiles", setup.parameters.has("Output/Profiles on")),
        boundaries(read_boundaries(setup, "Output/Profiles on")),
        outlets(all_boundaries(
            setup.domain, [](const BoundaryType type) { return type == BoundaryType::pressure; })) {
    const Parameters &parameters = setup.parameters;
    if (parameters.has("Output/Reference velocity"))
      dynamic_pressure = setup.domain.problem().density *
                         std::pow(parameters.positive("Output/Reference velocity"), 2) / 2;
    if (const std::string key = "Output/Reference pressure";
        parameters.has(key) && is_enabled && dynamic_pressure)
      reference_pressure = parameters.number(key);
    else if (parameters.has(key))
      parameters.fail(key, "This has no effect without Profiles on and a Reference velocity. Set "
                           "them, or remove the line.");
    std::string header = "time,boundary,s,x,y,p,shear_x,shear_y";
    for (const Scalar &scalar : setup.domain.scalars())
      header += scalar.name == "temperature" ? ",heat_flux"
                : scalar.name == swirl_name  ? ",shear_w"
                                             : ",flux_" + scalar.name;
    if (is_enabled)
      table = &setup.output.table("profiles", header + (dynamic_pressure ? ",cp,cf" : ""));
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    for (const NamedBoundary &boundary : boundaries) {
      const std::vector<Separation> separations = solver.profile_on(boundary.name).separations;
      summary.start_list({"separation", boundary.name});
      for (std::size_t i = 0; i < separations.size(); ++i) {
        for (const auto &[key, value] : {std::pair("x", separations[i].point.x),
                                         {"y", separations[i].point.y},
                                         {"s", separations[i].s}})
          summary.set({"separation", boundary.name, i, key}, value);
        summary.set({"separation", boundary.name, i, "kind"},
                    separations[i].reattaches ? "reattachment" : "separation");
      }
    }
  }

private:
  double outlet_pressure(const FlowSolver &solver, const double tau) const {
    double lowest = outlets.empty() ? 0 : HUGE_VAL;
    for (const NamedBoundary &outlet : outlets)
      lowest = std::min(lowest, solver.loads().passage(outlet.patches, tau).mean_pressure);
    return lowest;
  }

  void take(const FlowSolver &solver, const double tau) override {
    const double zero = reference_pressure.value_or(outlet_pressure(solver, tau));
    for (const NamedBoundary &boundary : boundaries)
      for (const WallPoint &at : solver.profile_on(boundary.name, tau).points) {
        const Vec2 shear = at.shear * at.tangent + Vec2();
        *table << times().back() << boundary.name << at.s << at.point.x << at.point.y << at.pressure
               << shear.x << shear.y;
        for (const double flux : at.fluxes)
          *table << flux;
        // The friction counts as positive towards larger x, and on an upright wall upwards.
        if (const double forward = std::abs(at.tangent.x) > 1e-9 ? at.tangent.x : at.tangent.y;
            dynamic_pressure)
          *table << (at.pressure - zero) / *dynamic_pressure
                 << (forward < 0 ? -at.shear : at.shear) / *dynamic_pressure;
        table->end_row();
      }
  }

  std::vector<NamedBoundary> boundaries;
  std::vector<NamedBoundary> outlets;
  std::optional<double> dynamic_pressure;
  std::optional<double> reference_pressure;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind profiles_kind() { return PostprocessorKind::of<Profiles>(); }
} // namespace prismflow
