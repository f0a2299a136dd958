#include <prismflow/base/errors.h>
#include <prismflow/base/text.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <fstream>
#include <numeric>

namespace prismflow {
namespace {
bool is_blank(const char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

void append_code_point(std::string &text, const char32_t code) {
  const int n_trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead = {0x00, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[n_trailing] | (code >> (6 * n_trailing)));
  for (int i = n_trailing - 1; i >= 0; --i)
    text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
}

std::string decode_wide(const std::string_view bytes, const std::size_t width,
                        const bool big_endian) {
  const auto unit = [&](const std::size_t at) {
    char32_t code = 0;
    for (std::size_t i = 0; i < width; ++i)
      code = code << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? i : width - 1 - i)]);
    return code;
  };
  std::string text;
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    char32_t code = unit(at);
    if (width == 2 && code >> 10 == 0x36 && at + 4 <= bytes.size() && unit(at + 2) >> 10 == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3FF) << 10) + (unit(at) & 0x3FF);
    }
    if (code != 0xFEFF)
      append_code_point(text, code > 0x10FFFF || code >> 11 == 0x1B ? 0xFFFD : code);
  }
  return text;
}

/// The length of the UTF-8 sequence that the bytes start with, or 0 if there is none.
std::size_t sequence_length(const std::string_view bytes) {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  const std::size_t length = lead < 0x80   ? 1
                             : lead < 0xC2 ? 0
                             : lead < 0xE0 ? 2
                             : lead < 0xF0 ? 3
                             : lead < 0xF5 ? 4
                                           : 0;
  for (std::size_t i = 1; i < length; ++i)
    if (i >= bytes.size() || (bytes[i] & 0xC0) != 0x80)
      return 0;
  return length;
}

std::size_t edit_distance(const std::string &a, const std::string &b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}
} // namespace

std::string trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front()))
    text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back()))
    text.remove_suffix(1);
  return std::string(text);
}

std::string fold_case(const std::string_view text) {
  std::string folded;
  for (const char c : trim(text))
    if (!is_blank(c))
      folded += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    else if (folded.back() != ' ')
      folded += ' ';
  return folded;
}

std::vector<std::string> split(const std::string_view text, const char separator) {
  if (trim(text).empty())
    return {};
  std::vector<std::string> pieces(1);
  int depth = 0;
  bool quoted = false;
  for (const char c : text) {
    quoted = quoted != (c == '"');
    if (!quoted)
      depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    // A semicolon never belongs inside parentheses, so an unclosed one does not swallow it.
    if (c == separator && !quoted && (depth <= 0 || c == ';'))
      pieces.emplace_back();
    else
      pieces.back() += c;
  }
  for (std::string &piece : pieces)
    piece = trim(piece);
  return pieces;
}

std::string join(const std::vector<std::string> &pieces, const std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < pieces.size(); ++i)
    text.append(i > 0 ? separator : "").append(pieces[i]);
  return text;
}

std::vector<std::string> lines_of(const std::string &text) {
  std::vector<std::string> lines;
  std::istringstream in(text);
  for (std::string line; std::getline(in, line);)
    lines.push_back(line);
  return lines;
}

std::optional<double> to_number(std::string_view text) {
  if (text.size() > 1 && text[0] == '+' && text[1] != '-')
    text.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(number))
    return std::nullopt;
  return number;
}

void append_exact(std::string &text, const double number) {
  std::array<char, 32> buffer{};
  char *first = buffer.data(), *last = first + buffer.size();
  // Counts stay plain integers: 100000, not 1e+05.
  const bool is_count = std::abs(number) < 1e15 && number == std::floor(number);
  text.append(first, (is_count ? std::to_chars(first, last, static_cast<long long>(number))
                               : std::to_chars(first, last, number))
                         .ptr);
}

std::string exact_text(const double number) {
  std::string text;
  append_exact(text, number);
  return text;
}

std::string nearest(const std::string_view word, const std::vector<std::string> &candidates) {
  const std::string folded = fold_case(word);
  const auto distance = [&](const std::string &candidate) {
    const std::string other = fold_case(candidate);
    const bool is_part = folded.size() > 2 && other.find(folded) != std::string::npos;
    return std::min(edit_distance(folded, other), is_part ? 2 : std::string::npos);
  };
  const auto best = std::min_element(
      candidates.begin(), candidates.end(),
      [&](const std::string &a, const std::string &b) { return distance(a) < distance(b); });
  return best == candidates.end() ? "" : *best;
}

std::string to_utf8(std::string_view bytes) {
  if (bytes.size() >= 4) {
    // Without a mark, the zero bytes of a first character in ASCII tell the encoding.
    if (bytes[0] == 0 && bytes[1] == 0)
      return decode_wide(bytes, 4, true);
    if (bytes[2] == 0 && bytes[3] == 0)
      return decode_wide(bytes, 4, false);
    if (bytes.substr(0, 2) == "\xFF\xFE" || bytes[1] == 0)
      return decode_wide(bytes, 2, false);
    if (bytes.substr(0, 2) == "\xFE\xFF" || bytes[0] == 0)
      return decode_wide(bytes, 2, true);
  }
  std::string text;
  while (!bytes.empty()) {
    const std::size_t length = sequence_length(bytes);
    if (length == 0)
      append_code_point(text, static_cast<unsigned char>(bytes[0]));
    else if (bytes.substr(0, length) != "\xEF\xBB\xBF")
      text += bytes.substr(0, length);
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string read_file(const std::filesystem::path &path, const std::string_view kind) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw InputError(concat("The ", kind, " ", path.string(), " is a directory. Name a file."));
  std::ifstream in(path, std::ios::binary);
  if (!in)
    throw InputError(
        concat("Cannot read the ", kind, " ", path.string(), ": ", std::strerror(errno),
               ". Check the path; one inside a parameter file is relative to that file."));
  std::ostringstream content;
  content << in.rdbuf();
  return content.str();
}
} // namespace prismflow
