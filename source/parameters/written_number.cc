#include "parameters/written_number.h"

#include <prismflow/base/text.h>

#include <algorithm>

namespace prismflow {
namespace {
/// Whether the text is one to three digits, and then groups of three after this mark.
bool is_grouped(std::string_view text, const char mark) {
  text.remove_prefix(text.find_first_of("+-") == 0 ? 1 : 0);
  bool fits = text.size() > 4 && text.size() % 4 != 0 && text[0] != '0';
  for (std::size_t i = 0; fits && i < text.size(); ++i)
    fits = (text.size() - i) % 4 == 0 ? text[i] == mark : text[i] >= '0' && text[i] <= '9';
  return fits;
}
} // namespace

std::optional<WrittenNumber> read_written_number(const std::string_view written) {
  WrittenNumber number;
  std::string text(written);
  // Fortran writes 1D3.
  std::replace_if(
      text.begin(), text.end(), [](const char c) { return c == 'D' || c == 'd'; }, 'e');
  std::size_t last_mark = text.find_last_of(".,");
  if (last_mark != std::string::npos && is_grouped(text, text[last_mark])) {
    const bool is_repeated = text.find(text[last_mark]) < last_mark;
    (is_repeated ? number.group_mark : number.doubtful_mark) = text[last_mark];
    last_mark = is_repeated ? std::string::npos : last_mark;
  } else if (last_mark != std::string::npos)
    number.decimal_mark = text[last_mark];
  if (number.decimal_mark == ',' && text.back() == ',')
    return std::nullopt;

  const std::string_view whole = std::string_view(text).substr(0, last_mark);
  const std::size_t first_group = whole.find_first_of(".,' ");
  const char group_mark = first_group == std::string::npos ? '\0' : whole[first_group];
  if (group_mark != 0 && (!is_grouped(whole, group_mark) || group_mark == number.decimal_mark))
    return std::nullopt;
  if (last_mark != std::string::npos)
    text[last_mark] = '\n';
  text.erase(std::remove(text.begin(), text.end(), group_mark == 0 ? '\r' : group_mark),
             text.end());
  std::replace(text.begin(), text.end(), '\n', '.');
  number.group_mark = group_mark == '.' || group_mark == ',' ? group_mark : '\0';
  const std::optional<double> value = to_number(text);
  number.value = value.value_or(0);
  return value ? std::optional(number) : std::nullopt;
}
} // namespace prismflow
