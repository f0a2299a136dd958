#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/parameters/parameter_text.h>

#include <algorithm>

namespace prismflow {
namespace {
std::string replace_all(std::string text, const std::string_view from, const std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos;
       at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

/// The statements, with the line that each starts on: comments dropped, continued lines joined.
std::vector<std::pair<unsigned int, std::string>> statements_of(const std::string_view bytes) {
  std::string text = to_utf8(bytes);
  for (const auto &[from, to] :
       {std::pair("\r\n", "\n"), {"\r", "\n"}, {"\t", " "}, {"\xC2\xA0", " "}, {"\x1A", ""}})
    text = replace_all(text, from, to);
  std::vector<std::pair<unsigned int, std::string>> statements;
  std::istringstream lines(text);
  bool continues = false;
  unsigned int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    for (std::size_t at = 0; at < line.size(); ++at)
      if (line[at] == '#' && (at == 0 || line[at - 1] != '\\'))
        line.resize(at);
    line = trim(line);
    if (!continues)
      statements.emplace_back(number, "");
    continues = !line.empty() && line.back() == '\\';
    statements.back().second += line.substr(0, line.size() - (continues ? 1 : 0));
  }
  return statements;
}

std::vector<ParameterEntry> read_included(const ParameterEntry &place, const std::string &name) {
  constexpr unsigned int max_depth = 10;
  if (place.depth >= max_depth)
    throw InputError(concat(place.origin(), "The includes are nested more than ", max_depth,
                            " deep. Does a file include itself?"));
  const std::filesystem::path path = place.file.parent_path() / unescape_value(name);
  return parse_parameter_text(
      blame(place.origin(), [&] { return read_file(path, "included file"); }), path,
      place.depth + 1);
}
} // namespace

std::string ParameterEntry::origin() const {
  return file.empty() ? "--set: " : concat(file.string(), ":", line, ": ");
}

std::vector<ParameterEntry> parse_parameter_text(const std::string_view bytes,
                                                 const std::filesystem::path &file,
                                                 const unsigned int depth) {
  std::vector<ParameterEntry> entries;
  ParameterEntry open_section;
  for (const auto &[line, text] : statements_of(bytes)) {
    const std::string statement = trim(text),
                      word = fold_case(statement.substr(0, statement.find(' '))),
                      rest = trim(statement.substr(word.size()));
    const ParameterEntry place = {open_section.section, "", "", file, line, depth};
    const auto fail = [&](const auto &...message) {
      throw InputError(concat(place.origin(), message...));
    };
    if (const std::size_t sign = rest.find('=');
        word == "set" && sign != std::string::npos && sign > 0)
      entries.push_back({place.section, trim(rest.substr(0, sign)), trim(rest.substr(sign + 1)),
                         file, line, depth});
    else if (word == "subsection" && !rest.empty()) {
      if (!place.section.empty())
        fail("The subsection ", place.section, " is still open. Close it with end.");
      open_section = {rest, "", "", file, line, depth};
      entries.push_back(open_section);
    } else if (word == "end" && rest.empty()) {
      if (place.section.empty())
        fail("This end closes no subsection. Remove it.");
      open_section = {};
    } else if (word == "include" && !rest.empty())
      for (ParameterEntry entry : read_included(place, rest)) {
        if (!place.section.empty() && !entry.section.empty())
          fail("The included file opens a subsection inside ", place.section,
               ". Include it after the end.");
        entry.section += place.section;
        entries.push_back(entry);
      }
    else if (!statement.empty())
      fail("Cannot read \"", to_utf8(statement.substr(0, 80)),
           "\". A line is one of: set KEY = VALUE, subsection NAME, end, include FILE.");
  }
  if (!open_section.section.empty())
    throw InputError(concat(open_section.origin(), "The subsection ", open_section.section,
                            " has no end. Add one."));
  return entries;
}

ParameterEntry parse_setting(const std::string &text) {
  const std::size_t sign = text.find('='), slash = text.rfind('/', sign);
  const std::size_t key_start = slash == std::string::npos ? 0 : slash + 1;
  if (sign == std::string::npos || trim(text.substr(key_start, sign - key_start)).empty() ||
      text.find_first_of("\r\n") != std::string::npos)
    throw InputError(
        concat("--set: Cannot read \"", text, "\". Write --set 'Section/Key=value', on one line."));
  return {escape_value(trim(text.substr(0, key_start == 0 ? 0 : slash))),
          trim(text.substr(key_start, sign - key_start)),
          escape_value(trim(text.substr(sign + 1))),
          {},
          0,
          0};
}

std::string escape_value(const std::string_view text) {
  return replace_all(std::string(text), "#", "\\#");
}

std::string unescape_value(const std::string_view text) {
  return replace_all(std::string(text), "\\#", "#");
}
} // namespace prismflow
