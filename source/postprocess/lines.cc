#include "builtin.h"

#include <prismflow/postprocess/sampling.h>

namespace prismflow {
namespace {
class Lines : public SnapshotPostprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Lines", "",
                       "Segments `x0, y0, x1, y1; ...` that are sampled into `lines.csv` whenever "
                       "fields are due. Points outside the fluid are left out.");
    parameters.declare("Output/Points per line", "101",
                       "The evenly spaced samples on each, both ends included.");
  }

  explicit Lines(const PostprocessorSetup &setup)
      : SnapshotPostprocessor(setup, "lines", setup.parameters.has("Output/Lines")),
        n_points(setup.parameters.integer("Output/Points per line", 2, 100000)),
        evaluator(setup.domain, read_points(setup.parameters)),
        n_scalars(setup.domain.scalars().size()) {
    for (std::size_t first = 0; first < evaluator.points().size(); first += n_points) {
      bool meets_fluid = false;
      for (std::size_t i = first; i < first + n_points; ++i)
        meets_fluid = meets_fluid || evaluator.is_inside(i);
      if (!meets_fluid)
        setup.parameters.fail("Output/Lines", "The line from ", evaluator.points()[first],
                              " is outside the domain. Move it into the fluid.");
    }
    if (is_enabled)
      table = &setup.output.table("lines",
                                  "time,line,x,y,u,v,p,vorticity" + scalar_columns(setup.domain));
  }

private:
  std::vector<Vec2> read_points(const Parameters &parameters) const {
    std::vector<Vec2> points;
    for (const std::vector<double> &ends : parameters.rows("Output/Lines", 4))
      for (unsigned int i = 0; i < n_points; ++i)
        points.push_back(Vec2{ends[0], ends[1]} +
                         i / (n_points - 1.) * Vec2{ends[2] - ends[0], ends[3] - ends[1]});
    return points;
  }

  void take(const FlowSolver &solver, const double tau) override {
    if (solver.domain().motion() != nullptr)
      evaluator =
          PointEvaluator(solver.domain(), solver.equations().mesh_at(tau), evaluator.points());
    const std::vector<FlowValues> &values =
        evaluator.evaluate(solver.equations(), solver.state().slab, tau);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (const std::size_t line = i / n_points; evaluator.is_inside(i)) {
        *table << times().back() << static_cast<double>(line) << evaluator.points()[i].x
               << evaluator.points()[i].y << values[i].velocity.x << values[i].velocity.y
               << values[i].pressure << values[i].vorticity;
        for (unsigned int s = 0; s < n_scalars; ++s)
          *table << evaluator.scalar(i, s);
        table->end_row();
      }
  }

  unsigned int n_points;
  PointEvaluator evaluator;
  std::size_t n_scalars;
  Table *table = nullptr;
};
} // namespace

PostprocessorKind lines_kind() { return PostprocessorKind::of<Lines>(); }
} // namespace prismflow
