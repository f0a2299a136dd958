#include "parameters/written_number.h"

#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>
#include <prismflow/parameters/table_file.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>

namespace prismflow {
namespace {
std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\x1A"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\x1A") + 1);
}

/// The cells of a line without their quotes and its comment. A blank stands for any white space.
void split_cells(const std::string_view line, const char separator,
                 std::vector<std::string_view> &cells) {
  cells.clear();
  bool is_quoted = false;
  for (std::size_t start = 0, i = 0;; ++i) {
    const bool is_end = i == line.size() || (!is_quoted && line[i] == '#' &&
                                             (i == 0 || trimmed(line.substr(i - 1, 1)).empty()) &&
                                             line.substr(i, 4) != "#N/A");
    if (!is_end && line[i] == '"')
      is_quoted = !is_quoted;
    else if (is_end ||
             (!is_quoted && (line[i] == separator || (separator == ' ' && line[i] == '\t')))) {
      std::string_view cell = trimmed(line.substr(start, i - start));
      if (cell.size() >= 2 && cell.front() == '"' && cell.back() == '"')
        cell = trimmed(cell.substr(1, cell.size() - 2));
      // A spreadsheet writes the empty columns around a table too.
      if (!cell.empty())
        cells.push_back(cell);
      start = i + 1;
    }
    if (is_end)
      return;
  }
}

bool is_number(const std::string_view cell) { return read_written_number(cell).has_value(); }

class TableReader {
public:
  TableReader(const std::string_view bytes, const std::filesystem::path &file)
      : text(to_utf8(bytes)), file(file.string()) {
    // The spaces that locales put between thousands, and the typographic minus.
    for (const auto &[from, to] : {std::pair("\xC2\xA0", " "),
                                   {"\xE2\x80\xAF", " "},
                                   {"\xE2\x88\x92", "-"},
                                   {"\xE2\x80\x99", "'"}})
      if (text.find(from) != std::string::npos)
        boost::replace_all(text, from, to);
    for (std::size_t start = 0, end = 0; start < text.size();
         start = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1)) {
      for (end = start; end < text.size() && text[end] != '\n' && text[end] != '\r';)
        ++end;
      lines.push_back(trimmed(std::string_view(text).substr(start, end - start)));
    }
    choose_separator();
  }

  DataTable read(const std::string &name) {
    read_rows();
    if (rows.size() < 2)
      throw InputError(
          concat(file, ": The file has ", rows.empty() ? "no row" : "only one row",
                 " of two numbers. Save two columns as text or CSV, with at least two rows."));
    settle_marks();
    std::vector<double> arguments, values;
    const bool falls = rows.back().numbers[0].value < rows.front().numbers[0].value;
    for (const Row &row : rows) {
      const double argument = row.numbers[0].value, value = row.numbers[1].value;
      if (!arguments.empty() && argument == arguments.back() && value == values.back())
        continue;
      if (!arguments.empty() && argument == arguments.back())
        fail(row.line, "gives a second value for ", argument,
             ". Remove one, or write the first column with more digits; for a jump, move one row a "
             "little.");
      if (!arguments.empty() && (argument < arguments.back()) != falls)
        fail(row.line, "is out of order: it follows ", arguments.back(),
             ". Sort the rows by the first column.");
      arguments.push_back(argument);
      values.push_back(value);
    }
    for (std::vector<double> *column : {&arguments, &values})
      std::reverse(column->begin(), falls ? column->end() : column->begin());
    return blame(file + ": ",
                 [&] { return DataTable(name, std::move(arguments), std::move(values)); });
  }

private:
  struct Row {
    std::array<WrittenNumber, 2> numbers;
    std::size_t line;
  };

  template <typename... Parts>
  [[noreturn]] void fail(const std::size_t line, const Parts &...message) const {
    std::string shown = to_utf8(lines[line].substr(0, 80));
    std::replace(shown.begin(), shown.end(), '\0', ' ');
    throw InputError(concat(file, ":", line + 1, ": \"", shown, "\" ", message...));
  }

  /// The one that cuts most lines into numbers alone.
  void choose_separator() {
    constexpr std::size_t n_sampled_lines = 2000;
    std::size_t most = 0;
    for (const char candidate : {';', '\t', '|', ',', ' '}) {
      std::size_t count = 0;
      for (std::size_t line = 0; line < lines.size(); line += 1 + lines.size() / n_sampled_lines) {
        split_cells(lines[line], candidate, cells);
        count += cells.size() >= 2 && std::all_of(cells.begin(), cells.end(), is_number) ? 1 : 0;
      }
      separator = count > most ? candidate : separator;
      most = std::max(most, count);
    }
  }

  /// Text may stand above and below the rows. A line that could be a damaged row may not.
  void read_rows() {
    std::optional<std::size_t> footer;
    for (std::size_t line = 0; line < lines.size(); ++line) {
      split_cells(lines[line], separator, cells);
      if (cells.empty() || cells[0][0] == '%' || cells[0].substr(0, 2) == "//")
        continue;
      const std::optional<WrittenNumber> first = read_written_number(cells[0]),
                                         second = cells.size() > 1 ? read_written_number(cells[1])
                                                                   : std::nullopt;
      if (first && second && cells.size() == 2) {
        if (footer)
          fail(*footer,
               "stands between the rows, but is not two numbers. Correct it, or begin it with #.");
        rows.push_back({{*first, *second}, line});
      } else if (first && second)
        fail(line, "has ", cells.size(), " columns, but a table has two. Delete the others",
             separator == ',' ? "; with decimal commas, separate the columns by semicolons." : ".");
      else if (cells.size() == 2 && (first || (second && !rows.empty())))
        fail(line, "has \"", to_utf8(cells[first ? 1 : 0].substr(0, 40)),
             "\" where a number belongs. Correct the row, or begin it with #.");
      else if (cells.size() == 1 && first &&
               (!rows.empty() || lines[line].size() > cells[0].size()))
        fail(line, "has only one number. Complete the row, or remove it.");
      else if (!rows.empty() && (first || starts_like_a_number(cells[0])))
        fail(line,
             "is not two numbers, separated as in the other rows. Correct it, or begin it with #.");
      else if (!rows.empty() && !footer)
        footer = line;
    }
  }

  static bool starts_like_a_number(const std::string_view cell) {
    const std::size_t digit = cell.find_first_not_of("+-.");
    return digit < 3 && cell[digit] >= '0' && cell[digit] <= '9';
  }

  /// The numbers that show their marks decide for those that do not.
  void settle_marks() {
    char decimal_mark = 0;
    bool has_groups = false;
    for (const Row &row : rows)
      for (const WrittenNumber &number : row.numbers) {
        const char shown = number.group_mark == 0     ? number.decimal_mark
                           : number.group_mark == ',' ? '.'
                                                      : ',';
        if (shown != 0 && decimal_mark != 0 && shown != decimal_mark)
          fail(row.line, "has another decimal mark than the numbers before it. Use points or "
                         "commas throughout.");
        decimal_mark = shown != 0 ? shown : decimal_mark;
        has_groups = has_groups || number.group_mark != 0;
      }
    // Only the locales with a decimal comma separate by semicolons.
    const char assumed = decimal_mark != 0 || separator == ';' ? decimal_mark : '.';
    for (Row &row : rows)
      for (WrittenNumber &number : row.numbers)
        if (number.doubtful_mark != 0 && number.doubtful_mark != assumed) {
          if (!has_groups)
            fail(row.line, "is ambiguous: its ", number.doubtful_mark == ',' ? "comma" : "point",
                 " may mark decimals or thousands. Save the numbers without thousands marks, and "
                 "one of them with a fourth decimal.");
          number.value = std::round(1000 * number.value);
        }
  }

  std::string text;
  std::string file;
  std::vector<std::string_view> lines;
  char separator = ',';
  std::vector<std::string_view> cells;
  std::vector<Row> rows;
};
} // namespace

DataTable parse_table(const std::string &name, const std::string_view bytes,
                      const std::filesystem::path &file) {
  return TableReader(bytes, file).read(name);
}
} // namespace prismflow
