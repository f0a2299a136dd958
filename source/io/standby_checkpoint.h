#pragma once

#include <prismflow/io/checkpoint.h>

#include <atomic>

namespace prismflow {
/**
 * A copy in memory of this rank's part of a checkpoint, which a signal handler can write.
 *
 * A launcher kills the ranks a second after it has signalled them, when they may be deep in a step
 * and cannot meet to save. So each writes its own part at once, and a resume joins the parts.
 */
class StandbyCheckpoint {
public:
  StandbyCheckpoint(std::filesystem::path directory, Communicator communicator);

  /// Copies the state. `number` rises from copy to copy, and is the same on all ranks.
  void keep(unsigned int number, const Serializer &serialize);
  /// Writes the copy, if there is one that is not yet written. Safe in a signal handler, on any
  /// thread.
  void write() noexcept;
  /// Drops the copy and all written parts, as a checkpoint has superseded them.
  void discard();

  /// Makes the newest whole set of parts the directory's checkpoint, and removes all parts.
  /// Collective.
  static void join_parts(const std::filesystem::path &directory, const Communicator &communicator);

private:
  enum class State { empty, ready, writing };

  /// Waits for a handler on another thread, and keeps later ones away.
  void withdraw();

  std::filesystem::path directory;
  Communicator communicator;
  std::atomic<State> state = State::empty;
  std::string file_name;
  std::string bytes;
};
} // namespace prismflow
