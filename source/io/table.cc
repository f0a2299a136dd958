#include <prismflow/base/text.h>
#include <prismflow/io/table.h>

namespace prismflow {
Table &Table::operator<<(const double number) {
  append_exact(pending, number);
  pending += ',';
  return *this;
}

Table &Table::operator<<(const std::string &text) {
  const bool needs_quotes = text.find_first_of(",\"\r\n") != std::string::npos;
  pending += needs_quotes ? "\"" : "";
  pending += text.find_first_of("=+-@") == 0 ? "'" : "";
  for (const char c : text)
    pending.append(c == '"' ? 2 : 1, c);
  pending += needs_quotes ? "\"," : ",";
  return *this;
}

void Table::end_row() { pending.back() = '\n'; }
} // namespace prismflow
