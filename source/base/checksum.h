#pragma once

#include <zlib.h>

#include <cstddef>
#include <cstdint>

namespace prismflow {
/// The CRC-32 of the bytes so far. It is zlib's, as Boost's is no faster than a disk.
class Checksum {
public:
  void process_bytes(const void *bytes, const std::size_t n) {
    // zlib takes a null pointer for the order to start again.
    if (n > 0)
      value = crc32_z(value, static_cast<const Bytef *>(bytes), n);
  }

  std::uint32_t checksum() const { return static_cast<std::uint32_t>(value); }

private:
  uLong value = 0;
};
} // namespace prismflow
