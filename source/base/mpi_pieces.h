#pragma once

#include <algorithm>
#include <cstddef>

namespace prismflow {
/// MPI counts in an int, and some of its transports count the bytes in one too.
constexpr std::size_t most_message_bytes = std::size_t(1) << 26;

/// Calls send(first, count) for consecutive pieces of an array that each fit one message.
template <typename Value, typename Sender>
void in_pieces(Value *values, const std::size_t n, const Sender &send) {
  constexpr std::size_t most = most_message_bytes / sizeof(Value);
  for (std::size_t first = 0; first < n; first += most)
    send(values + first, static_cast<int>(std::min(most, n - first)));
}
} // namespace prismflow
