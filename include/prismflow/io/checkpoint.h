#pragma once

#include <prismflow/base/archive.h>
#include <prismflow/base/communicator.h>

#include <filesystem>
#include <functional>
#include <istream>
#include <map>

namespace prismflow {
/// doc/output.md describes the format.
constexpr std::uint64_t checkpoint_format = 1;

using Serializer = std::function<void(Archive &)>;

/// Writes `checkpoint.bin` so that it is whole or absent, and keeps the one before. Collective.
void save_checkpoint(const std::filesystem::path &directory, const Communicator &communicator,
                     const Serializer &serialize);

/**
 * Loads the newest checkpoint that is undamaged, or throws an InputError. Returns a note if that is
 * not the last one. Collective.
 */
std::string load_checkpoint(const std::filesystem::path &directory,
                            const Communicator &communicator, const Serializer &serialize);

/// The newest checkpoint in a directory that is undamaged, or an empty path. Collective.
std::filesystem::path find_checkpoint(const std::filesystem::path &directory,
                                      const Communicator &communicator);

/// Writes one file in the format of a checkpoint, whole or not at all. Collective.
void save_archive(const std::filesystem::path &file, const Communicator &communicator,
                  const Serializer &serialize);
/// Reads one, and changes nothing. Throws an InputError if it is damaged. Collective.
void load_archive(const std::filesystem::path &file, const Communicator &communicator,
                  const Serializer &serialize);

/// Whether there is one, damaged or not. Collective.
bool has_checkpoint(const std::filesystem::path &directory, const Communicator &communicator);

/// The position and the count of the numbers of each record.
using CheckpointIndex = std::map<std::string, std::pair<std::uint64_t, std::uint64_t>>;

/// Throws an InputError if the stream is not a checkpoint of a known format. Does not test the
/// checksum.
CheckpointIndex index_checkpoint(std::istream &in);
} // namespace prismflow
