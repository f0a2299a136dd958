#pragma once

#include <prismflow/app/run.h>

namespace prismflow {
/// MPI, from the start of the program to an end on which all ranks agree.
class MpiSession {
public:
  MpiSession(int &argc, char **&argv);
  ~MpiSession();

  /// A communicator of the first n ranks; nothing on the others. Collective, and called once.
  std::optional<Communicator> first_ranks(unsigned int n);

  /**
   * Prints the message of the lowest rank that has one, and returns its status on all. A rank that
   * has failed alone waits briefly for the others, then prints its message and aborts them.
   */
  int conclude(const Outcome &outcome);

private:
  struct Library;
  std::unique_ptr<Library> library;
  /// Apart from all others, on which ranks may be stuck.
  MPI_Comm last_words = MPI_COMM_NULL;
  MPI_Comm working = MPI_COMM_NULL;
};
} // namespace prismflow
