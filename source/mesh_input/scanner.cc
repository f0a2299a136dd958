#include "mesh_input/scanner.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

namespace prismflow {
namespace {
bool is_space(const char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
} // namespace

std::optional<std::string> decode_marked(const std::string_view bytes) {
  return !bytes.empty() && static_cast<unsigned char>(bytes[0]) >= 0xEF
             ? std::optional(to_utf8(bytes))
             : std::nullopt;
}

std::string unquoted(const std::string_view text) {
  const std::string name = trim(to_utf8(text));
  return name.size() >= 2 && name.front() == '"' && name.back() == '"'
             ? trim(name.substr(1, name.size() - 2))
             : name;
}

void Scanner::fail(const std::string &what) const {
  const std::string place =
      is_binary ? concat("byte ", at)
                : concat("line ", 1 + std::count(bytes.begin(),
                                                 bytes.begin() + (at > 0 ? at - 1 : 0), '\n'));
  throw InputError(concat(what, " in ", section, " at ", place, ". Write the mesh again."));
}

bool Scanner::at_end() {
  for (;; rest_of_line()) {
    while (at < bytes.size() && is_space(bytes[at]))
      ++at;
    if (comment.empty() || bytes.substr(at, comment.size()) != comment)
      return at == bytes.size();
  }
}

std::string_view Scanner::word() {
  if (at_end())
    fail_truncated();
  const std::size_t start = at;
  while (at < bytes.size() && !is_space(bytes[at]))
    ++at;
  return bytes.substr(start, at - start);
}

std::string_view Scanner::peek() {
  const std::string_view next = at_end() ? "" : word();
  at -= next.size();
  return next;
}

std::string_view Scanner::rest_of_line() {
  const std::size_t end = std::min(bytes.find('\n', at), bytes.size()),
                    start = std::exchange(at, std::min(end + 1, bytes.size()));
  return bytes.substr(start, end - start);
}

const Scanner::Fields &Scanner::fields(const std::size_t fewest,
                                       const std::string_view separators) {
  if (at_end())
    fail_truncated();
  const std::string_view line = rest_of_line();
  line_fields.clear();
  for (std::size_t start = 0, end = 0; end <= line.size(); ++end)
    if (end == line.size() || is_space(line[end]) ||
        std::find(separators.begin(), separators.end(), line[end]) != separators.end()) {
      if (end > start)
        line_fields.push_back(line.substr(start, end - start));
      start = end + 1;
    }
  if (line_fields.size() < fewest && at == bytes.size())
    fail_truncated();
  if (line_fields.size() < fewest)
    fail(concat("A line has ", line_fields.size(), " entries, not ", fewest, ","));
  return line_fields;
}

void Scanner::skip_to(const std::string_view marker) {
  if (at = std::min(bytes.find(marker, at), bytes.size()); at == bytes.size())
    fail_truncated();
}

std::string_view Scanner::take(const std::size_t n_bytes) {
  if (bytes.size() - at < n_bytes)
    fail_truncated();
  return bytes.substr(std::exchange(at, at + n_bytes), n_bytes);
}

double Scanner::to_real(const std::string_view text) const {
  std::optional<double> number = to_number(text);
  // Fortran writes 1.0D+00.
  if (const std::size_t letter = number ? text.npos : text.find_first_of("Dd"); letter != text.npos)
    number = to_number(std::string(text).replace(letter, 1, "e"));
  if (!number && at == bytes.size())
    fail_truncated();
  if (!number)
    fail(concat("\"", to_utf8(text.substr(0, 30)), "\" stands where a number belongs"));
  return *number;
}

std::int64_t Scanner::to_integer(const std::string_view text) const {
  const double number = to_real(text);
  if (std::abs(number) > 9e15 || number != std::floor(number))
    fail(concat(number, " stands where a whole number belongs"));
  return static_cast<std::int64_t>(number);
}
} // namespace prismflow
