#pragma once

#include <array>
#include <memory>
#include <string>
#include <vector>

namespace prismflow {
/// A measured function of one variable: linear between its rows, and constant beyond them. Copies
/// share the rows.
class DataTable {
public:
  /// Throws an InputError unless there are two or more finite rows whose arguments rise.
  DataTable(std::string name, std::vector<double> arguments, std::vector<double> values);

  const std::string name;

  double value(double argument) const;
  /// The same, but an argument beyond the rows sets `overruns`.
  double use(double argument) const;

  /// The arguments of the rows at which the function bends by more than its noise; ascending.
  const std::vector<double> &corners() const { return rows->corners; }

  /// How far the noise or the rounding of a long record moves a value; zero for a short one.
  double noise() const { return rows->noise; }

  /// Tells these rows from others.
  double checksum() const { return rows->checksum; }

  /// Sentences on `overruns`, and on noise above this share of the values' range.
  std::vector<std::string> warnings(double tolerance) const;

  /// Whether it was used before its first row, and after its last.
  mutable std::array<bool, 2> overruns = {};

private:
  struct Rows {
    std::vector<double> arguments;
    std::vector<double> values;
    std::vector<double> corners = {};
    double range = 0;
    double noise = 0;
    double checksum = 0;
  };

  std::shared_ptr<const Rows> rows;
  /// The row that ends the last interval used.
  mutable std::size_t hint = 1;
};
} // namespace prismflow
