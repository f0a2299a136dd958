#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace prismflow {
std::string trim(std::string_view text);
/// ASCII letters in lower case, and each run of blanks as one space: the form in which names
/// compare.
std::string fold_case(std::string_view text);
/// The trimmed pieces between separators that stand outside parentheses and double quotes; none for
/// blank text.
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string> &pieces, std::string_view separator);
/// The inverse of join(lines, "\n"); none for an empty text.
std::vector<std::string> lines_of(const std::string &text);

/// The finite number that the whole text spells, in any locale.
std::optional<double> to_number(std::string_view text);
/// The shortest text that reads back as exactly this number.
std::string exact_text(double number);
void append_exact(std::string &text, double number);
/// The candidate with the least edit distance, ignoring case.
std::string nearest(std::string_view word, const std::vector<std::string> &candidates);
/// Decodes UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Other bytes are Latin-1.
std::string to_utf8(std::string_view bytes);
/// The bytes of a file; throws an InputError that calls it `kind`, such as "mesh file".
std::string read_file(const std::filesystem::path &path, std::string_view kind);
} // namespace prismflow
