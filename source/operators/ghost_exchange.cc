#include <prismflow/base/errors.h>
#include <prismflow/operators/ghost_exchange.h>

#include <deal.II/base/partitioner.h>

#include <numeric>

namespace prismflow {
struct GhostExchange::Channel {
  Channel(const dealii::IndexSet &owned, const dealii::IndexSet &ghosts, MPI_Comm communicator)
      : partitioner(owned, ghosts, communicator), buffer(partitioner.n_import_indices()) {}

  dealii::ArrayView<double> owned(double *vector) const {
    return {vector, partitioner.locally_owned_size()};
  }

  dealii::ArrayView<double> ghosts(double *vector) const {
    return {vector + partitioner.locally_owned_size(), partitioner.n_ghost_indices()};
  }

  dealii::Utilities::MPI::Partitioner partitioner;
  std::vector<double> buffer;
  std::vector<MPI_Request> requests;
};

GhostExchange::GhostExchange(Communicator ranks, const std::size_t n_owned,
                             const std::vector<unsigned int> &ghosts, const std::size_t record_size)
    : communicator(std::move(ranks)) {
  if (communicator.size() == 1)
    return;
  const std::vector<double> sizes =
      communicator.concatenate({static_cast<double>(n_owned * record_size)});
  const auto first = static_cast<std::size_t>(
      std::accumulate(sizes.begin(), sizes.begin() + communicator.rank(), 0.));
  const auto total = static_cast<std::size_t>(std::accumulate(sizes.begin(), sizes.end(), 0.));
  if (total >= dealii::numbers::invalid_dof_index)
    throw InputError(concat("A vector of ", total,
                            " entries is past the limit of this deal.II's indices. Use a coarser "
                            "mesh or lower degrees."));
  dealii::IndexSet owned(total), ghost_entries(total);
  owned.add_range(first, first + n_owned * record_size);
  for (const unsigned int ghost : ghosts)
    ghost_entries.add_range(ghost * record_size, (ghost + 1) * record_size);
  channel = std::make_unique<Channel>(owned, ghost_entries, communicator.handle());
}

GhostExchange::~GhostExchange() = default;

void GhostExchange::start_update(double *vector) const {
  if (!channel)
    return;
  communicator.traffic().messages += channel->partitioner.import_targets().size();
  communicator.traffic().bytes += channel->buffer.size() * sizeof(double);
  channel->partitioner.export_to_ghosted_array_start(
      0, dealii::ArrayView<const double>(channel->owned(vector)),
      dealii::make_array_view(channel->buffer), channel->ghosts(vector), channel->requests);
}

void GhostExchange::finish_update(double *vector) const {
  if (channel)
    channel->partitioner.export_to_ghosted_array_finish<double>(channel->ghosts(vector),
                                                                channel->requests);
}

void GhostExchange::start_compress(double *vector) const {
  if (!channel)
    return;
  communicator.traffic().messages += channel->partitioner.ghost_targets().size();
  communicator.traffic().bytes += channel->partitioner.n_ghost_indices() * sizeof(double);
  channel->partitioner.import_from_ghosted_array_start<double>(
      dealii::VectorOperation::add, 0, channel->ghosts(vector),
      dealii::make_array_view(channel->buffer), channel->requests);
}

void GhostExchange::finish_compress(double *vector) const {
  if (channel)
    channel->partitioner.import_from_ghosted_array_finish(
        dealii::VectorOperation::add, dealii::ArrayView<const double>(channel->buffer),
        channel->owned(vector), channel->ghosts(vector), channel->requests);
}
} // namespace prismflow
