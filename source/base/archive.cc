#include <prismflow/base/archive.h>

#include <cmath>
#include <cstdint>

namespace prismflow {
void Archive::text(const std::string &name, std::string &value) {
  // A record holds doubles, and each of those holds this many bytes exactly.
  constexpr std::size_t bytes_per_number = 6;
  std::vector<double> packed((value.size() + bytes_per_number - 1) / bytes_per_number);
  for (std::size_t i = 0; i < value.size(); ++i)
    packed[i / bytes_per_number] += std::ldexp(static_cast<unsigned char>(value[i]),
                                               static_cast<int>(8 * (i % bytes_per_number)));
  numbers(name, packed);
  if (!is_loading())
    return;
  value.clear();
  for (const double number : packed)
    for (auto bytes = static_cast<std::uint64_t>(number); bytes > 0; bytes >>= 8U)
      value += static_cast<char>(bytes & 0xFFU);
}
} // namespace prismflow
