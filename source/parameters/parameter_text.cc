#include "parameters/handler_input.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <boost/algorithm/string/replace.hpp>

namespace prismflow {
std::string ParameterEntry::origin() const {
  return file.empty() ? "--set: "
         : line == 0  ? file.string() + ": "
                      : concat(file.string(), ":", line, ": ");
}

std::vector<ParameterEntry> parse_parameter_text(const std::string_view bytes,
                                                 const std::filesystem::path &file,
                                                 const unsigned int depth) {
  std::vector<ParameterEntry> entries;
  std::vector<std::string> notes;
  // The names are unknown and may repeat, so each key is declared under its number.
  dealii::ParameterHandler handler;
  const std::string section = "section";
  const auto declare = [&](ParameterEntry &entry) {
    handler.declare_entry(std::to_string(entries.size()), "");
    handler.enter_subsection(section);
    handler.declare_entry(std::to_string(entries.size()), "");
    handler.leave_subsection();
    entries.push_back(entry);
    entry.section = section;
    entry.key = std::to_string(entries.size() - 1);
  };
  parse_with(handler, bytes, file, depth, declare, notes);
  for (std::size_t i = 0; i < entries.size(); ++i)
    entries[i].value =
        from_handler_text(entries[i].section.empty() ? handler.get(std::to_string(i))
                                                     : handler.get({section}, std::to_string(i)));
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
  return boost::replace_all_copy(std::string(text), "#", "\\#");
}

std::string unescape_value(const std::string_view text) {
  return boost::replace_all_copy(std::string(text), "\\#", "#");
}
} // namespace prismflow
