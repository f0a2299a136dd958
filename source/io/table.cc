#include <prismflow/base/text.h>
#include <prismflow/io/table.h>

namespace prismflow {
Table &Table::operator<<(const double number) {
  append_exact(pending, number);
  pending += ',';
  return *this;
}

std::string csv_cell(const std::string &text) {
  const char *quote = text.find_first_of(",\"\r\n") != std::string::npos ? "\"" : "";
  std::string cell = quote;
  cell += text.find_first_of("=+-@") == 0 ? "'" : "";
  for (const char c : text)
    cell.append(c == '"' ? 2 : 1, c);
  return cell + quote;
}

Table &Table::operator<<(const std::string &text) {
  pending += csv_cell(text) + ',';
  return *this;
}

void Table::end_row() { pending.back() = '\n'; }
} // namespace prismflow
