#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace prismflow {
struct CommandLine {
  enum class Action { run, check, help, version, print_parameters, print_manual };

  Action action = Action::run;
  std::filesystem::path case_file;
  std::vector<std::string> settings;
  std::optional<std::string> output;
  bool resume = false;
  bool accepts_changes = false;
  /// Where `--check` draws the mesh.
  std::optional<std::filesystem::path> picture;

  /// Throws an InputError for arguments that it cannot use.
  explicit CommandLine(const std::vector<std::string> &arguments);

  static const char *usage();
};
} // namespace prismflow
