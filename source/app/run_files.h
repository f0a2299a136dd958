#pragma once

#include <prismflow/io/output_directory.h>
#include <prismflow/parameters/parameters.h>
#include <prismflow/problem/stored_flow.h>

/**
 * @file
 * What the program reads back from an output directory. Calls with a communicator are collective.
 */

namespace prismflow {
/// The text of a file as the first rank sees it; empty if there is none.
std::string text_or_nothing(const std::filesystem::path &file, const Communicator &communicator);

/// Sets those of the settings in a printed file that `parameters` declares.
void set_known_parameters(const std::string &text, const std::filesystem::path &file,
                          Parameters &parameters);

/// A run keeps a copy of the flow that it starts from, so that it resumes whatever becomes of the
/// original.
void keep_start(const OutputDirectory &output, const StoredFlow &start);
/// Null if the directory has none.
std::shared_ptr<const StoredFlow> read_kept_start(const std::filesystem::path &directory,
                                                  const Communicator &communicator);
} // namespace prismflow
