#pragma once

#include <prismflow/problem/data_table.h>

#include <filesystem>
#include <string_view>

namespace prismflow {
/// Reads two columns of numbers as a spreadsheet or a logger writes them: see doc/input.md. Throws
/// an InputError with the file and the line for whatever is wrong or ambiguous.
DataTable parse_table(const std::string &name, std::string_view bytes,
                      const std::filesystem::path &file);
} // namespace prismflow
