#pragma once

#include <mpi.h>

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

namespace prismflow {
/// What one rank has sent.
struct Traffic {
  std::size_t messages = 0;
  std::size_t bytes = 0;
  std::size_t reductions = 0;
};

/// The collective operations that the solver needs. Copies share one count of the traffic.
class Communicator {
public:
  explicit Communicator(MPI_Comm handle = MPI_COMM_WORLD);

  MPI_Comm handle() const { return mpi; }

  unsigned int rank() const { return my_rank; }

  unsigned int size() const { return n_ranks; }

  bool is_root() const { return my_rank == 0; }

  Traffic &traffic() const { return *counts; }

  void sum(double *values, std::size_t n) const { reduce(values, n, MPI_SUM); }

  double sum(double value) const;
  double max(double value) const;

  double min(const double value) const { return -max(-value); }

  /// All ranks' values, one rank after another.
  std::vector<double> concatenate(const std::vector<double> &mine) const;
  /// Sends `outgoing[r]` to rank r; returns what arrives, one rank after another.
  std::vector<double> exchange(const std::vector<std::vector<double>> &outgoing) const;
  /// The text of the lowest rank that has one, on all ranks.
  std::string first_text(const std::string &mine) const;

  /// Runs `work`. If it throws on any rank, all ranks throw an Error with the same message.
  template <typename Error, typename Work>
  void together(const Work &work) const {
    std::string message;
    try {
      work();
    } catch (const std::runtime_error &error) {
      message = error.what();
    }
    if (message = first_text(message); !message.empty())
      throw Error(message);
  }

private:
  void reduce(double *values, std::size_t n, MPI_Op operation) const;

  MPI_Comm mpi;
  unsigned int my_rank = 0;
  unsigned int n_ranks = 1;
  std::shared_ptr<Traffic> counts = std::make_shared<Traffic>();
};
} // namespace prismflow
