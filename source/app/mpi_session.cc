#include "app/launcher.h"

#include <prismflow/app/mpi_session.h>

#include <deal.II/base/mpi.h>

#include <cstdlib>
#include <iostream>
#include <thread>

namespace prismflow {
struct MpiSession::Library {
  Library(int &argc, char **&argv) : guard(argc, argv, 1) {}

  dealii::Utilities::MPI::MPI_InitFinalize guard;
};

MpiSession::MpiSession(int &argc, char **&argv) {
  // A process that no launcher started talks to nobody, so Open MPI need not probe the network.
  // Nor does it need the directory that all of Open MPI's programs share in TMPDIR: each removes it
  // as it ends, and so fails those that are starting.
  if (!is_launched())
    for (const auto &[name, value] : {std::pair("OMPI_MCA_ess_singleton_isolated", "1"),
                                      {"OMPI_MCA_orte_create_session_dirs", "0"},
                                      {"OMPI_MCA_pml", "ob1"},
                                      {"OMPI_MCA_btl", "self"}})
      setenv(name, value, 0);
  // PETSc, which deal.II starts too, would take our options for its own.
  int n_arguments = std::min(argc, 1);
  library = std::make_unique<Library>(n_arguments, argv);
  MPI_Comm_dup(MPI_COMM_WORLD, &last_words);
}

MpiSession::~MpiSession() {
  for (MPI_Comm *communicator : {&last_words, &working})
    if (*communicator != MPI_COMM_NULL)
      MPI_Comm_free(communicator);
}

std::optional<Communicator> MpiSession::first_ranks(const unsigned int n) {
  MPI_Comm_split(MPI_COMM_WORLD, Communicator().rank() < n ? 0 : MPI_UNDEFINED, 0, &working);
  return working == MPI_COMM_NULL ? std::nullopt : std::optional(Communicator(working));
}

int MpiSession::conclude(const Outcome &outcome) {
  const Communicator all(last_words);
  const auto report = [&] {
    std::cerr << concat(outcome.status > 128 ? "" : "Error: ", outcome.message, "\n") << std::flush;
  };
  std::cout.flush();
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(last_words, &request);
  // Lower ranks give up first, so that of several that failed only one speaks.
  const double deadline = Stopwatch::now() + 5 + std::min(all.rank(), 20U);
  for (int is_done = 0;
       MPI_Test(&request, &is_done, MPI_STATUS_IGNORE) == MPI_SUCCESS && is_done == 0;) {
    if (outcome.status != 0 && Stopwatch::now() > deadline) {
      report();
      MPI_Abort(MPI_COMM_WORLD, outcome.status);
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }
  const bool speaks = all.min(outcome.status != 0 ? all.rank() : all.size()) == all.rank();
  if (speaks)
    report();
  return static_cast<int>(all.sum(speaks ? outcome.status : 0));
}
} // namespace prismflow
