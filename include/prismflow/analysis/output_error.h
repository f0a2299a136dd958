#pragma once

#include <string>
#include <variant>
#include <vector>

namespace prismflow {
/// A number that a steady run reports, or the L2 norm of a field, with its estimated error.
struct OutputError {
  /// As in the summary, such as {"forces", "body", "x"}; for a field its name alone.
  std::vector<std::variant<std::string, std::size_t>> path;
  double value = 0;
  /// What a tolerance is relative to: its own size, or a hundredth of the largest of its kind.
  double size = 0;
  double error = 0;

  bool is_field() const { return path.size() == 1; }

  /// Such as `forces.body.x` or `probes[0].u`.
  std::string name() const;
};
} // namespace prismflow
