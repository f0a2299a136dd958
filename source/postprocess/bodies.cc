#include "builtin.h"
#include "problem/mesh_motion.h"

#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
/// Where each body is, how it moves, and what passes between it and the fluid.
class Bodies : public Postprocessor {
public:
  static void declare_parameters(Parameters &) {}

  explicit Bodies(const PostprocessorSetup &setup)
      : bodies(setup.domain.problem().bodies), row_times(setup) {
    std::string header = "time,body";
    for (const char *name : names)
      header += std::string(",") + name;
    if (!bodies.empty())
      table = &setup.output.table("bodies", header);
  }

  void after_slab(const FlowSolver &solver) override {
    if (table != nullptr)
      row_times.visit(solver, [&](const double time, const double tau) {
        for (std::size_t b = 0; b < bodies.size(); ++b) {
          *table << time << bodies[b].label();
          for (const double value : measure(solver, b, tau))
            *table << value;
          table->end_row();
        }
      });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    for (std::size_t b = 0; b < bodies.size(); ++b) {
      const Row values = measure(solver, b, 1);
      for (std::size_t i = 0; i < names.size(); ++i)
        summary.set({"bodies", bodies[b].label(), names[i]}, values[i]);
    }
  }

private:
  static constexpr std::array<const char *, 10> names = {"x",    "y",  "angle", "u",      "v",
                                                         "spin", "fx", "fy",    "torque", "power"};
  using Row = std::array<double, names.size()>;

  Row measure(const FlowSolver &solver, const std::size_t body, const double tau) const {
    const auto [place, rate] = solver.body_state(body, tau);
    const Load load = solver.loads().at(solver.domain().motion()->body(body).walls, tau);
    return {place[0],     place[1],
            place[2],     rate[0],
            rate[1],      rate[2],
            load.force.x, load.force.y,
            load.torque,  -dot(load.force, {rate[0], rate[1]}) - load.torque * rate[2]};
  }

  const std::vector<Body> &bodies;
  RowTimes row_times;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind bodies_kind() { return PostprocessorKind::of<Bodies>(); }
} // namespace prismflow
