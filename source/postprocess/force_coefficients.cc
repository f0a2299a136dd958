#include "builtin.h"

#include <prismflow/base/text.h>
#include <prismflow/postprocess/named_boundary.h>
#include <prismflow/postprocess/sampling.h>
#include <prismflow/postprocess/signal_statistics.h>

namespace prismflow {
namespace {
/// Drag and lift, 2 F / (density U^2 L), sampled at the time nodes, where they are most accurate.
class ForceCoefficients : public Postprocessor {
public:
  static void declare_parameters(Parameters &parameters) {
    parameters.declare("Output/Reference velocity", "",
                       "If set, the summary gives the drag and lift coefficients of the boundaries "
                       "in Forces on, with their mean, amplitude, extrema and Strouhal number. "
                       "Profiles get the coefficients of pressure and friction.");
    parameters.declare(
        "Output/Reference length", "1",
        "The length in those coefficients; about an axis, the diameter of their area.");
    parameters.declare("Output/Drag direction", "1; 0",
                       "The direction of the drag in those coefficients, as in `cos(a); sin(a)`. "
                       "The lift points to its left.");
  }

  explicit ForceCoefficients(const PostprocessorSetup &setup)
      : first_time(setup.parameters.non_negative("Output/Statistics start")),
        length(setup.parameters.positive("Output/Reference length")) {
    if (!setup.parameters.has("Output/Reference velocity"))
      return;
    speed = setup.parameters.positive("Output/Reference velocity");
    for (const NamedBoundary &boundary : read_boundaries(setup, "Output/Forces on"))
      histories.push_back({boundary, {}, {}});
    if (histories.empty() && !setup.parameters.has("Output/Profiles on"))
      setup.parameters.fail("Output/Reference velocity",
                            "Coefficients need a boundary. Name one in Forces on or Profiles on.");
    const std::vector<std::vector<double>> rows = setup.parameters.rows("Output/Drag direction", 1);
    if (rows.size() != 2 || (rows[0][0] == 0 && rows[1][0] == 0))
      setup.parameters.fail(
          "Output/Drag direction",
          "Give two numbers separated by a semicolon, not both zero, as in 1; 0.");
    drag_direction = Vec2{rows[0][0], rows[1][0]} / std::hypot(rows[0][0], rows[1][0]);
  }

  void after_slab(const FlowSolver &solver) override {
    const double start = solver.state().slab_start;
    for (History &history : histories)
      for (const double tau : solver.equations().time.rule.points)
        if (const double time = start + tau * (solver.time() - start); time > first_time) {
          history.times.push_back(time);
          for (unsigned int d = 0; d < 2; ++d)
            history.forces[d].push_back(solver.loads().at(history.boundary.patches, tau).force[d]);
        }
  }

  void summarize(const FlowSolver &solver, Summary &summary) override {
    // About an axis, the length is the diameter of the frontal area.
    const double area = solver.domain().mesh().is_revolved() ? M_PI / 4 * length * length : length,
                 scale = 2 / (solver.domain().problem().density * speed * speed * area);
    for (const History &history : histories)
      for (unsigned int d = 0; d < 2; ++d) {
        const Vec2 direction = d == 0 ? drag_direction : -1 * turn_right(drag_direction);
        std::vector<double> values(history.times.size());
        for (std::size_t i = 0; i < values.size(); ++i)
          values[i] = dot(direction, {history.forces[0][i], history.forces[1][i]});
        const SignalStatistics force = analyze_signal(history.times, values);
        const double last = dot(direction, solver.loads().at(history.boundary.patches, 1).force);
        for (const auto &[name, value] : {std::pair("last", scale * last),
                                          {"mean", scale * force.mean},
                                          {"amplitude", scale * force.amplitude},
                                          {"rms", scale * force.rms},
                                          {"min", scale * force.min},
                                          {"max", scale * force.max},
                                          {"time_of_max", force.time_of_max}})
          summary.set({"coefficients", history.boundary.name, d == 0 ? "drag" : "lift", name},
                      value);
        if (d == 1)
          summary.set({"coefficients", history.boundary.name, "strouhal"},
                      force.frequency * length / speed);
      }
  }

  void serialize(Archive &archive) override {
    for (History &history : histories) {
      const std::string prefix = "coefficients/" + history.boundary.name;
      // This mark stays if the checkpoint has no such record.
      if (archive.is_loading())
        history.times = {-1};
      archive.numbers(prefix + "/times", history.times);
      const bool was_sampled = history.times.size() != 1 || history.times[0] >= 0;
      if (!was_sampled)
        history.times.clear();
      archive.numbers(prefix + "/x", history.forces[0]);
      archive.numbers(prefix + "/y", history.forces[1]);
      if (archive.is_loading())
        require_whole_past(archive, history.boundary.name, was_sampled);
      // A resumed run may start its statistics later.
      const auto n_early =
          std::upper_bound(history.times.begin(), history.times.end(), first_time) -
          history.times.begin();
      for (std::vector<double> *samples : {&history.times, &history.forces[0], &history.forces[1]})
        samples->erase(samples->begin(), samples->begin() + n_early);
    }
  }

private:
  struct History {
    NamedBoundary boundary;
    std::vector<double> times;
    std::array<std::vector<double>, 2> forces;
  };

  void require_whole_past(Archive &archive, const std::string &boundary,
                          const bool was_sampled) const {
    // Every checkpoint records Statistics start under this name.
    double stored_start = first_time;
    archive.number("averages/start", stored_start);
    const std::optional<double> time = past_in_statistics(archive, first_time);
    if (!time || (was_sampled && stored_start <= first_time))
      return;
    throw InputError(concat(
        was_sampled
            ? concat("Output/Statistics start was ", exact_text(stored_start), " and is now ",
                     exact_text(first_time))
            : concat("Output/Reference velocity was empty, or Output/Forces on lacked ", boundary),
        ", so the checkpoint lacks the coefficients from t = ", first_time, " to ", *time,
        ". Restore the setting, set Statistics start = ", exact_text(*time),
        " or later, or run without --resume."));
  }

  double first_time;
  double length;
  double speed = 1;
  Vec2 drag_direction;
  std::vector<History> histories;
};
} // namespace

PostprocessorKind force_coefficients_kind() { return PostprocessorKind::of<ForceCoefficients>(); }
} // namespace prismflow
