#pragma once

#include <optional>
#include <string_view>

namespace prismflow {
/// A number in a file whose decimal mark is not yet known.
struct WrittenNumber {
  /// With a doubtful mark taken for the decimal one.
  double value = 0;
  /// The marks that it shows to be the decimal one, and to group thousands; or 0.
  char decimal_mark = 0;
  char group_mark = 0;
  /// One that could be either, as in 1,234; or 0.
  char doubtful_mark = 0;
};

/// Nothing unless the whole text is a finite number in some locale.
std::optional<WrittenNumber> read_written_number(std::string_view text);
} // namespace prismflow
