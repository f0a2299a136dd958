#include "builtin.h"

#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
class Probes : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Probes", "",
                       "Points `x, y; x, y` whose values go to `probes.csv`. They may lie on an "
                       "edge, a vertex or a wall.");
  }

  explicit Probes(const PostprocessorSetup &setup)
      : evaluator(setup.domain, read_points(setup.parameters)), row_times(setup),
        scalars(setup.domain.scalars()) {
    const Box &box = setup.domain.mesh().box;
    for (std::size_t i = 0; i < evaluator.points().size(); ++i)
      if (!evaluator.is_inside(i))
        setup.parameters.fail("Output/Probes", "The probe ", evaluator.points()[i],
                              " is outside the domain, which lies between ", box.lower, " and ",
                              box.upper, ". Move it into the fluid.");
    if (!evaluator.points().empty())
      table = &setup.output.table("probes", "time,x,y,u,v,p" + scalar_columns(setup.domain));
  }

  void after_slab(const FlowSolver &solver) override {
    if (table == nullptr)
      return;
    row_times.visit(solver, [&](const double time, const double tau) {
      const std::vector<FlowValues> &values = evaluate(solver, tau);
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (!evaluator.is_inside(i))
          continue;
        *table << time << evaluator.points()[i].x << evaluator.points()[i].y << values[i].velocity.x
               << values[i].velocity.y << values[i].pressure;
        for (unsigned int s = 0; s < scalars.size(); ++s)
          *table << evaluator.scalar(i, s);
        table->end_row();
      }
    });
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    const std::vector<FlowValues> &values = evaluate(solver, 1);
    for (std::size_t i = 0; i < values.size(); ++i)
      for (const auto &[name, value] : {std::pair("x", evaluator.points()[i].x),
                                        {"y", evaluator.points()[i].y},
                                        {"u", values[i].velocity.x},
                                        {"v", values[i].velocity.y},
                                        {"p", values[i].pressure},
                                        {"vorticity", values[i].vorticity}})
        summary.set({"probes", i, name},
                    evaluator.is_inside(i) || name[0] == 'x' || name[0] == 'y' ? value : NAN);
    for (std::size_t i = 0; i < values.size(); ++i)
      for (unsigned int s = 0; s < scalars.size(); ++s)
        summary.set({"probes", i, scalars[s].name},
                    evaluator.is_inside(i) ? evaluator.scalar(i, s) : NAN);
  }

private:
  /// A body may cover a probe for a time.
  const std::vector<FlowValues> &evaluate(const FlowSolver &solver, const double tau) {
    if (solver.domain().motion() != nullptr && table != nullptr)
      evaluator =
          PointEvaluator(solver.domain(), solver.equations().mesh_at(tau), evaluator.points());
    return evaluator.evaluate(solver.equations(), solver.state().slab, tau);
  }

  static std::vector<Vec2> read_points(const Parameters &parameters) {
    std::vector<Vec2> points;
    for (const std::vector<double> &row : parameters.rows("Output/Probes", 2))
      points.push_back({row[0], row[1]});
    return points;
  }

  PointEvaluator evaluator;
  RowTimes row_times;
  const std::vector<Scalar> &scalars;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind probes_kind() { return PostprocessorKind::of<Probes>(); }
} // namespace prismflow
