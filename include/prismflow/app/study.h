#pragma once

#include <prismflow/io/summary.h>
#include <prismflow/parameters/parameters.h>

namespace prismflow {
/// A series of runs over refinements, degrees or steps, with a table of errors and orders; or over
/// the values of a constant.
class Study {
public:
  static void declare_parameters(Parameters &parameters);

  explicit Study(const Parameters &parameters);

  /// Whether the parameters ask for a study; if not, there is one run with them unchanged.
  bool is_active() const { return has_orders() || !swept.name.empty(); }

  /// Whether the discretisation varies, so that table() tells something.
  bool has_orders() const { return !lists.empty(); }

  struct Sweep {
    /// Empty if no constant varies.
    std::string name;
    std::vector<double> values;
  };

  const Sweep &sweep() const { return swept; }

  std::size_t n_runs() const {
    return has_orders() ? lists[0].second.size() : is_active() ? swept.values.size() : 1;
  }

  /// The parameters of one run, whose results go to the subdirectory `run-N`.
  Parameters parameters_of(std::size_t run) const;

  void record(const Problem &problem, const Summary &summary);
  /// The results so far, as CSV or as aligned columns.
  std::string table(bool as_csv) const;

private:
  struct Row {
    std::vector<double> settings;
    /// The errors of velocity, pressure and temperature, and the change of the kinetic energy.
    std::array<double, 4> errors;
    double energy;
    double seconds;
  };

  /// The factor by which the mesh, or else the step, was refined from the run before; NaN if
  /// neither or a degree changed.
  double refinement_factor(std::size_t run) const;

  Parameters base;
  std::vector<std::pair<std::string, std::vector<double>>> lists;
  Sweep swept;
  std::vector<Row> rows;
};
} // namespace prismflow
