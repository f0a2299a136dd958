#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace prismflow {
/// A `set` line, or with an empty key a `subsection` line.
struct ParameterEntry {
  std::string section;
  std::string key;
  /// As written: a literal # is \#.
  std::string value;
  /// The file that holds the line, or empty for the command line.
  std::filesystem::path file;
  unsigned int line = 0;
  /// How many `include`s deep the file is.
  unsigned int depth = 0;

  /// "case.prm:12: ", to begin a message.
  std::string origin() const;
};

/// The subsections and settings of a file, whatever their names, as a ParameterHandler reads them.
std::vector<ParameterEntry> parse_parameter_text(std::string_view bytes,
                                                 const std::filesystem::path &file,
                                                 unsigned int depth = 0);

/// Reads `Section/Key=value`.
ParameterEntry parse_setting(const std::string &text);

/// Converts between a literal # and its spelling in a parameter file.
std::string escape_value(std::string_view text);
std::string unescape_value(std::string_view text);
} // namespace prismflow
