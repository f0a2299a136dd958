#include "app/varied_constant.h"

#include <prismflow/app/study.h>
#include <prismflow/base/text.h>

#include <algorithm>
#include <iomanip>

namespace prismflow {
namespace {
struct StudiedKey {
  const char *list;
  const char *target;
};

constexpr std::array<StudiedKey, 5> studied_keys = {
    {{"Study/Refinements", "Mesh/Refinements"},
     {"Study/Space degrees", "Discretization/Space degree"},
     {"Study/Time degrees", "Discretization/Time degree"},
     {"Study/Step sizes", "Time/Step size"},
     {"Study/Tolerances", "Time/Tolerance"}}};

enum Setting { refinements, space_degree, time_degree, tolerance, triangles, steps };

const std::string sweep_key = "Study/Constant";

Study::Sweep read_sweep(const Parameters &parameters) {
  const std::string text = parameters.text(sweep_key);
  if (text.empty())
    return {};
  const std::size_t colon = text.find(':');
  Study::Sweep sweep = {trim(text.substr(0, colon)), {}};
  if (colon == std::string::npos || colon + 1 == text.size() || text.find(';') != std::string::npos)
    parameters.fail(sweep_key, "Give one name and its values, as in Re: 10, 20, 40.");
  require_used_constant(parameters, sweep_key, sweep.name);
  if (const std::string other = "Stability/Critical";
      parameters.is_set(other) && parameters.text(other) == sweep.name)
    parameters.fail(sweep_key, other, " seeks the value of ", sweep.name,
                    ". Sweep another constant, or remove one of the two keys.");
  for (const std::string &value : split(text.substr(colon + 1), ','))
    sweep.values.push_back(blame(parameters.origin(sweep_key),
                                 [&] { return evaluate_number(value, parameters.constants()); }));
  return sweep;
}

} // namespace

void Study::declare_parameters(Parameters &parameters) {
  for (const StudiedKey &key : studied_keys)
    parameters.declare(key.list, "",
                       concat("Values of ", key.target, ", separated by commas: one run for each.",
                              &key == studied_keys.data()
                                  ? " Several lists vary together. Errors and orders are printed "
                                    "and go to `convergence.csv`."
                                  : ""));
  parameters.declare(sweep_key, "",
                     "A constant and its values, as in `Re: 10, 20, 40`: one run for each, whose "
                     "numbers go to `sweep.csv`. A steady run starts from the one before.");
}

Study::Study(const Parameters &parameters) : base(parameters), swept(read_sweep(parameters)) {
  // The runs then share their rows.
  base.tables();
  for (const StudiedKey &key : studied_keys) {
    std::vector<double> values;
    for (const std::vector<double> &row : parameters.rows(key.list, 0))
      values.insert(values.end(), row.begin(), row.end());
    if (values.empty())
      continue;
    if (is_active() && values.size() != n_runs())
      parameters.fail(key.list, "This list has ", values.size(), " values, but another has ",
                      n_runs(), ". Give all lists of the study the same length.");
    lists.emplace_back(key.target, values);
  }
}

Parameters Study::parameters_of(const std::size_t run) const {
  Parameters parameters(base);
  for (const auto &[key, values] : lists)
    parameters.overwrite(key, exact_text(values[run]));
  for (const StudiedKey &key : studied_keys)
    parameters.overwrite(key.list, "");
  parameters.overwrite(sweep_key, "");
  if (!swept.name.empty())
    set_constant(parameters, swept.name, swept.values[run]);
  if (is_active())
    parameters.overwrite("Output/Directory",
                         concat(base.text("Output/Directory"), "/run-", run + 1));
  return parameters;
}

void Study::record(const Problem &problem, const Summary &summary) {
  const double energy = summary.number({"kinetic_energy"});
  rows.push_back(
      {{1. * problem.refinements, 1. * problem.space_degree, 1. * problem.degrees().time,
        problem.tolerance, summary.number({"triangles"}), summary.number({"steps"})},
       {summary.number({"errors", "velocity_l2"}), summary.number({"errors", "pressure_l2"}),
        summary.number({"errors", "temperature_l2"}),
        rows.empty() ? NAN : std::abs(energy - rows.back().energy)},
       energy,
       summary.number({"seconds", "setup"}) + summary.number({"seconds", "solve"}) +
           std::fmax(summary.number({"seconds", "earlier"}), 0)});
}

double Study::refinement_factor(const std::size_t run) const {
  if (run == 0)
    return NAN;
  const std::vector<double> &now = rows[run].settings, &before = rows[run - 1].settings;
  if (now[space_degree] != before[space_degree] || now[time_degree] != before[time_degree])
    return NAN;
  return now[refinements] != before[refinements] ? std::exp2(now[refinements] - before[refinements])
                                                 : now[steps] / before[steps];
}

std::string Study::table(const bool as_csv) const {
  using Column = std::pair<std::string, std::vector<double>>;
  std::vector<Column> columns;
  const auto add = [&](const std::string &name, const auto &value) {
    Column column(name, {});
    for (std::size_t run = 0; run < rows.size(); ++run)
      column.second.push_back(value(run));
    if (std::any_of(column.second.begin(), column.second.end(),
                    [](const double x) { return std::isfinite(x); }))
      columns.push_back(column);
  };
  for (const char *name :
       {"refinements", "space_degree", "time_degree", "tolerance", "triangles", "steps"})
    add(name, [&, i = columns.size()](const std::size_t run) { return rows[run].settings[i]; });
  constexpr std::array<const char *, 4> fields = {"velocity", "pressure", "temperature", "energy"};
  for (std::size_t f = 0; f < fields.size(); ++f) {
    add(concat(fields[f], f < 3 ? "_l2" : "_change"),
        [&](const std::size_t run) { return rows[run].errors[f]; });
    add(concat(fields[f], "_order"), [&](const std::size_t run) {
      return run == 0 ? NAN
                      : std::log(rows[run - 1].errors[f] / rows[run].errors[f]) /
                            std::log(refinement_factor(run));
    });
  }
  add("seconds", [&](const std::size_t run) { return rows[run].seconds; });

  std::string text;
  for (std::size_t line = 0; line <= rows.size(); ++line) {
    std::vector<std::string> cells;
    for (const auto &[name, values] : columns) {
      const double value = line == 0 ? 0 : values[line - 1];
      const std::string cell = line == 0               ? name
                               : !std::isfinite(value) ? ""
                               : as_csv || value == std::floor(value)
                                   ? exact_text(value)
                                   : concat(std::setprecision(3), value);
      cells.push_back(as_csv ? cell : concat(std::setw(static_cast<int>(name.size())), cell));
    }
    text += join(cells, as_csv ? "," : "  ") + "\n";
  }
  return text;
}
} // namespace prismflow
