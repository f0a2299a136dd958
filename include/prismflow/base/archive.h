#pragma once

#include <string>
#include <vector>

namespace prismflow {
/**
 * Saves or restores state: one `serialize` function serves both directions. Calls are collective.
 * An entry that a checkpoint lacks keeps its value, so a run can be resumed with more output.
 */
class Archive {
public:
  virtual ~Archive() = default;

  virtual bool is_loading() const = 0;
  /// Numbers that are the same on all ranks.
  virtual void numbers(const std::string &name, std::vector<double> &values) = 0;
  /// This rank's part of a vector that is distributed in the order of the ranks.
  virtual void field(const std::string &name, double *values, std::size_t n_owned) = 0;

  /// The same on all ranks, and without zero bytes.
  void text(const std::string &name, std::string &value);

  template <typename Number>
  void number(const std::string &name, Number &value) {
    std::vector<double> values = {static_cast<double>(value)};
    numbers(name, values);
    value = static_cast<Number>(values.at(0));
  }
};
} // namespace prismflow
