#pragma once

#include <cstdint>
#include <filesystem>
#include <string_view>

namespace prismflow {
/// The first line of a checkpoint.
constexpr std::string_view checkpoint_magic = "prismflow checkpoint\n";
constexpr const char *newest_checkpoint_name = "checkpoint.bin",
                     *previous_checkpoint_name = "checkpoint.previous.bin";

bool has_right_checksum(const std::filesystem::path &checkpoint);
} // namespace prismflow
