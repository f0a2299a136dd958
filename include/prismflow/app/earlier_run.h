#pragma once

#include <prismflow/base/communicator.h>
#include <prismflow/problem/stored_flow.h>

#include <filesystem>

namespace prismflow {
/// The last state in a run's output directory, for Problem::start. Changes nothing there. Throws an
/// InputError if it has none. Collective.
std::shared_ptr<const StoredFlow> read_flow(const std::filesystem::path &directory,
                                            const Communicator &communicator);
/// The same plus a multiple of the real part of one of its modes, which count from 1.
std::shared_ptr<const StoredFlow> read_flow(const std::filesystem::path &directory,
                                            const Communicator &communicator, unsigned int mode,
                                            double amplitude);
} // namespace prismflow
