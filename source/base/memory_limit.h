#pragma once

#include <filesystem>

namespace prismflow {
/// The bytes that this process may use on this machine: the physical memory, within the limits of
/// all control groups that enclose it.
double machine_memory();

/// The least memory limit of this process's control groups, of version 1 or 2, and of those above
/// them; infinite if there is none. `proc` and the mounts are sought below `root`.
double control_group_memory(const std::filesystem::path &root);
} // namespace prismflow
