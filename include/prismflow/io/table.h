#pragma once

#include <prismflow/io/file.h>

#include <memory>
#include <string>
#include <vector>

namespace prismflow {
/// Quoted where CSV needs it, and marked as text where a spreadsheet would take it for a formula.
std::string csv_cell(const std::string &text);

/// A CSV file that grows row by row. All ranks add the same rows; OutputDirectory writes them.
class Table {
public:
  explicit Table(std::string header) : header(std::move(header)) {}

  /// To full precision.
  Table &operator<<(double number);
  /// As a csv_cell.
  Table &operator<<(const std::string &text);
  void end_row();

private:
  friend class OutputDirectory;

  std::string header;
  std::string pending;
  /// The bytes already in the file.
  std::size_t size = 0;
  std::unique_ptr<OutputFile> file;
};
} // namespace prismflow
