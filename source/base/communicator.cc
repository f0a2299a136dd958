#include <prismflow/base/communicator.h>

#include <numeric>
#include <stdexcept>

namespace prismflow {
namespace {
std::vector<int> starts_of(const std::vector<int> &counts) {
  std::vector<int> starts(counts.size() + 1, 0);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  return starts;
}
} // namespace

Communicator::Communicator(MPI_Comm handle) : mpi(handle) {
  int is_initialized = 0, rank = 0, size = 1;
  MPI_Initialized(&is_initialized);
  if (is_initialized == 0)
    throw std::logic_error("MPI is not running. Create a dealii::Utilities::MPI::MPI_InitFinalize "
                           "at the start of main().");
  MPI_Comm_rank(mpi, &rank);
  MPI_Comm_size(mpi, &size);
  my_rank = rank;
  n_ranks = size;
}

void Communicator::reduce(double *values, const std::size_t n, MPI_Op operation) const {
  if (n_ranks == 1)
    return;
  ++counts->reductions;
  MPI_Allreduce(MPI_IN_PLACE, values, static_cast<int>(n), MPI_DOUBLE, operation, mpi);
}

double Communicator::sum(double value) const {
  sum(&value, 1);
  return value;
}

double Communicator::max(double value) const {
  reduce(&value, 1, MPI_MAX);
  return value;
}

std::vector<double> Communicator::concatenate(const std::vector<double> &mine) const {
  const int count = static_cast<int>(mine.size());
  std::vector<int> sizes(n_ranks);
  MPI_Allgather(&count, 1, MPI_INT, sizes.data(), 1, MPI_INT, mpi);
  const std::vector<int> starts = starts_of(sizes);
  std::vector<double> all(starts.back());
  MPI_Allgatherv(mine.data(), count, MPI_DOUBLE, all.data(), sizes.data(), starts.data(),
                 MPI_DOUBLE, mpi);
  return all;
}

std::vector<double> Communicator::exchange(const std::vector<std::vector<double>> &outgoing) const {
  std::vector<int> sent, received(n_ranks);
  std::vector<double> packed;
  for (const std::vector<double> &message : outgoing) {
    sent.push_back(static_cast<int>(message.size()));
    packed.insert(packed.end(), message.begin(), message.end());
  }
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, mpi);
  const std::vector<int> sent_starts = starts_of(sent), received_starts = starts_of(received);
  std::vector<double> incoming(received_starts.back());
  MPI_Alltoallv(packed.data(), sent.data(), sent_starts.data(), MPI_DOUBLE, incoming.data(),
                received.data(), received_starts.data(), MPI_DOUBLE, mpi);
  return incoming;
}

std::string Communicator::first_text(const std::string &mine) const {
  const auto sender = static_cast<unsigned int>(min(mine.empty() ? n_ranks : my_rank));
  if (sender == n_ranks)
    return "";
  std::string text = mine;
  text.resize(
      static_cast<std::size_t>(max(my_rank == sender ? static_cast<double>(mine.size()) : 0)));
  MPI_Bcast(text.data(), static_cast<int>(text.size()), MPI_CHAR, static_cast<int>(sender), mpi);
  return text;
}
} // namespace prismflow
