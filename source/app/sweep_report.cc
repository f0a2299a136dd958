#include "app/sweep_report.h"

#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
std::string SweepReport::label(const std::size_t run) const {
  return concat(sweep.name, " = ", sweep.values[run]);
}

void SweepReport::record(const Outcome &outcome, const Summary &summary,
                         const OutputDirectory &output) {
  const std::string run = label(rows.size());
  std::map<std::string, double> &row = rows.emplace_back();
  if (outcome.status != 0) {
    failed_runs.push_back(run);
    first_failure = first_failure.empty() ? outcome.message : first_failure;
  } else {
    std::vector<std::pair<std::string, double>> numbers = summary.numbers();
    numbers.emplace_back("warnings", summary.warnings().size());
    for (const auto &[name, value] : numbers) {
      row[name] = value;
      if (name != sweep.name && std::find(columns.begin(), columns.end(), name) == columns.end())
        columns.push_back(name);
    }
    for (const std::string &warning : summary.warnings())
      warnings.push_back(concat("At ", run, ": ", warning));
  }
  output.write("sweep.csv", table());

  Summary whole;
  whole.set({"status"}, rows.size() < sweep.values.size() ? "interrupted"
                        : failed_runs.empty()             ? "finished"
                                                          : "failed");
  if (!failed_runs.empty())
    whole.set({"message"}, failure());
  whole.set({"runs"}, static_cast<double>(rows.size()));
  for (const std::string &warning : warnings)
    whole.warn(warning);
  output.write("summary.json", whole.json());
}

std::string SweepReport::table() const {
  std::string text = sweep.name;
  for (const std::string &name : columns)
    text += "," + csv_cell(name);
  for (std::size_t run = 0; run < rows.size(); ++run) {
    text += "\n" + exact_text(sweep.values[run]);
    for (const std::string &name : columns)
      text += "," + (rows[run].count(name) > 0 ? exact_text(rows[run].at(name)) : "");
  }
  return text + "\n";
}

std::string SweepReport::failure() const {
  return concat("The sweep has no numbers for ", join(failed_runs, ", "), ". At ", failed_runs[0],
                ": ", first_failure);
}

Outcome SweepReport::conclude(std::ostream &out, const OutputDirectory &output) const {
  for (const std::string &warning : warnings)
    out << "Warning: " << warning << "\n";
  out << "The numbers of the sweep are in " << (output.path() / "sweep.csv").string() << std::endl;
  return failed_runs.empty() ? Outcome() : Outcome{1, failure()};
}
} // namespace prismflow
