#include "base/mpi_pieces.h"

#include <prismflow/base/communicator.h>

#include <cstdint>
#include <numeric>
#include <stdexcept>

namespace prismflow {
namespace {
std::vector<std::uint64_t> starts_of(const std::vector<std::uint64_t> &counts) {
  std::vector<std::uint64_t> starts(counts.size() + 1, 0);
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
  in_pieces(values, n, [&](double *piece, const int count) {
    MPI_Allreduce(MPI_IN_PLACE, piece, count, MPI_DOUBLE, operation, mpi);
  });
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
  const std::uint64_t n_mine = mine.size();
  std::vector<std::uint64_t> sizes(n_ranks);
  MPI_Allgather(&n_mine, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, mpi);
  const std::vector<std::uint64_t> starts = starts_of(sizes);
  std::vector<double> all(starts.back());
  if (all.size() * sizeof(double) <= most_message_bytes) {
    MPI_Allgatherv(mine.data(), static_cast<int>(n_mine), MPI_DOUBLE, all.data(),
                   std::vector<int>(sizes.begin(), sizes.end()).data(),
                   std::vector<int>(starts.begin(), starts.end()).data(), MPI_DOUBLE, mpi);
    return all;
  }
  std::copy(mine.begin(), mine.end(), all.data() + starts[my_rank]);
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
    in_pieces(all.data() + starts[rank], sizes[rank], [&](double *piece, const int count) {
      MPI_Bcast(piece, count, MPI_DOUBLE, static_cast<int>(rank), mpi);
    });
  return all;
}

std::vector<double> Communicator::exchange(const std::vector<std::vector<double>> &outgoing) const {
  std::vector<std::uint64_t> sent(n_ranks), received(n_ranks);
  for (unsigned int rank = 0; rank < n_ranks; ++rank)
    sent[rank] = outgoing[rank].size();
  MPI_Alltoall(sent.data(), 1, MPI_UINT64_T, received.data(), 1, MPI_UINT64_T, mpi);
  const std::vector<std::uint64_t> starts = starts_of(received);
  std::vector<double> incoming(starts.back());
  constexpr int tag = 7000;
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < static_cast<int>(n_ranks); ++rank) {
    in_pieces(incoming.data() + starts[rank], received[rank], [&](double *piece, const int count) {
      MPI_Irecv(piece, count, MPI_DOUBLE, rank, tag, mpi, &requests.emplace_back());
    });
    in_pieces(outgoing[rank].data(), sent[rank], [&](const double *piece, const int count) {
      MPI_Isend(piece, count, MPI_DOUBLE, rank, tag, mpi, &requests.emplace_back());
    });
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

std::string Communicator::first_text(const std::string &mine) const {
  const auto sender = static_cast<unsigned int>(min(mine.empty() ? n_ranks : my_rank));
  if (sender == n_ranks)
    return "";
  std::string text = mine;
  text.resize(
      static_cast<std::size_t>(max(my_rank == sender ? static_cast<double>(mine.size()) : 0)));
  in_pieces(text.data(), text.size(), [&](char *piece, const int count) {
    MPI_Bcast(piece, count, MPI_CHAR, static_cast<int>(sender), mpi);
  });
  return text;
}
} // namespace prismflow
