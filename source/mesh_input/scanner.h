#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace prismflow {
/// The text of a file that starts with a byte-order mark, as editors on Windows write it.
std::optional<std::string> decode_marked(std::string_view bytes);

/// A name as UTF-8, without the blanks and double quotes around it.
std::string unquoted(std::string_view text);

/// Reads words, lines and numbers, and never past the end. Its errors give the place.
class Scanner {
public:
  using Fields = std::vector<std::string_view>;

  /// A word that starts with `comment` is skipped with the rest of its line.
  explicit Scanner(const std::string_view bytes, const std::string_view comment = "")
      : bytes(bytes), comment(comment) {}

  bool is_binary = false;
  bool swaps_bytes = false;
  /// The part of the file, for messages.
  std::string section = "the header";

  [[noreturn]] void fail(const std::string &what) const;

  [[noreturn]] void fail_truncated() const { fail("The file is truncated: it ends"); }

  /// Skips blanks and comments.
  bool at_end();
  std::string_view word();
  /// The next word, which stays unread; empty at the end.
  std::string_view peek();
  std::string_view rest_of_line();
  /// The pieces of the next line that is not blank, between blanks and these separators. They last
  /// until the next call.
  const Fields &fields(std::size_t fewest, std::string_view separators = "");
  void skip_to(std::string_view marker);
  std::string_view take(std::size_t n_bytes);

  std::size_t n_bytes_left() const { return bytes.size() - at; }

  double to_real(std::string_view text) const;
  std::int64_t to_integer(std::string_view text) const;

  double text_real() { return to_real(word()); }

  std::int64_t text_integer() { return to_integer(word()); }

  template <typename T>
  T raw() {
    std::array<char, sizeof(T)> buffer;
    std::copy_n(take(sizeof(T)).begin(), sizeof(T), buffer.begin());
    if (swaps_bytes)
      std::reverse(buffer.begin(), buffer.end());
    T value;
    std::memcpy(&value, buffer.data(), sizeof(T));
    return value;
  }

private:
  std::string_view bytes;
  std::string_view comment;
  std::size_t at = 0;
  Fields line_fields;
};
} // namespace prismflow
