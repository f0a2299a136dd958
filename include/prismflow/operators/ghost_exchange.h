#pragma once

#include <prismflow/base/communicator.h>

namespace prismflow {
/**
 * Moves ghost entries between ranks through a dealii::Utilities::MPI::Partitioner. A vector holds
 * the records of the owned items, then those of the ghosts. Work can go on between start and
 * finish.
 */
class GhostExchange {
public:
  /// Items are numbered rank by rank; `ghosts` lists ascending global numbers.
  GhostExchange(Communicator communicator, std::size_t n_owned,
                const std::vector<unsigned int> &ghosts, std::size_t record_size);
  ~GhostExchange();

  /// Copies the owners' records to the ghosts.
  void start_update(double *vector) const;
  void finish_update(double *vector) const;

  void update(double *vector) const {
    start_update(vector);
    finish_update(vector);
  }

  /// Adds the ghosts' records to the owners', and leaves zeros in the ghosts.
  void start_compress(double *vector) const;
  void finish_compress(double *vector) const;

private:
  struct Channel;
  Communicator communicator;
  /// Null on a single rank.
  std::unique_ptr<Channel> channel;
};
} // namespace prismflow
