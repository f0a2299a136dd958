#include "io/standby_checkpoint.h"

#include "base/checksum.h"
#include "io/checkpoint_file.h"

#include <prismflow/base/errors.h>
#include <prismflow/io/file.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <regex>
#include <thread>

namespace prismflow {
namespace {
/// A part has the format of a checkpoint. This begins the name of a record that the ranks share
/// out.
constexpr char field_mark = '*';

std::filesystem::path part_name(const std::filesystem::path &directory, const unsigned long number,
                                const unsigned long rank, const unsigned long n_ranks) {
  return directory / concat("checkpoint.part-", number, "-", rank, "-", n_ranks, ".bin");
}

/// The numbers and the counts of ranks of the parts in a directory, with their files.
std::multimap<std::pair<unsigned long, unsigned long>, std::filesystem::path, std::greater<>>
find_parts(const std::filesystem::path &directory) {
  static const std::regex pattern(R"(checkpoint\.part-(\d{1,10})-\d+-(\d{1,10})\.bin)");
  decltype(find_parts(directory)) parts;
  for (const std::filesystem::directory_entry &entry :
       std::filesystem::directory_iterator(directory)) {
    const std::string name = entry.path().filename().string();
    if (std::smatch match; std::regex_match(name, match, pattern))
      parts.emplace(std::pair(std::stoul(match[1]), std::stoul(match[2])), entry.path());
  }
  return parts;
}

class PartWriter : public Archive {
public:
  explicit PartWriter(std::string &bytes) : bytes(bytes) {
    bytes = checkpoint_magic;
    put_word(checkpoint_format);
  }

  bool is_loading() const override { return false; }

  void numbers(const std::string &name, std::vector<double> &values) override {
    put(name, values.data(), values.size());
  }

  void field(const std::string &name, double *values, const std::size_t n_owned) override {
    put(field_mark + name, values, n_owned);
  }

  void put_word(const std::uint64_t word) {
    bytes.append(reinterpret_cast<const char *>(&word), sizeof(word));
  }

private:
  void put(const std::string &name, const double *values, const std::size_t n) {
    // The earlier slabs are most of a checkpoint, and only improve the iteration's first guess.
    if (name.compare(name[0] == field_mark ? 1 : 0, 8, "history ") == 0)
      return;
    put_word(name.size());
    bytes += name;
    put_word(n);
    bytes.append(reinterpret_cast<const char *>(values), n * sizeof(double));
  }

  std::string &bytes;
};

void copy_parts(const std::vector<std::filesystem::path> &files, Archive &archive) {
  std::vector<CheckpointIndex> indices;
  for (const std::filesystem::path &file : files) {
    std::ifstream in(file, std::ios::binary);
    indices.push_back(index_checkpoint(in));
  }
  for (const auto &record : indices[0]) {
    const bool is_field = record.first[0] == field_mark;
    std::vector<double> values;
    for (std::size_t rank = 0; rank < (is_field ? files.size() : 1); ++rank) {
      const auto [position, count] = indices[rank].at(record.first);
      values.resize(values.size() + count);
      if (!std::ifstream(files[rank], std::ios::binary)
               .seekg(static_cast<std::streamoff>(position))
               .read(reinterpret_cast<char *>(values.data() + values.size() - count),
                     static_cast<std::streamsize>(count * sizeof(double))))
        throw OutputFailure(
            concat("Cannot read ", files[rank].string(), ". Check the disk, and try again."));
    }
    archive.numbers(record.first.substr(is_field ? 1 : 0), values);
  }
}

bool write_all(const int descriptor, const char *bytes, std::size_t n) noexcept {
  while (n > 0) {
    const ssize_t n_written = ::write(descriptor, bytes, n);
    if (n_written < 0 && errno != EINTR)
      return false;
    bytes += std::max<ssize_t>(n_written, 0);
    n -= std::max<ssize_t>(n_written, 0);
  }
  return true;
}
} // namespace

StandbyCheckpoint::StandbyCheckpoint(std::filesystem::path path, Communicator ranks)
    : directory(std::move(path)), communicator(std::move(ranks)) {}

void StandbyCheckpoint::withdraw() {
  for (State found = State::ready;
       !state.compare_exchange_strong(found, State::empty) && found == State::writing;
       found = State::ready)
    std::this_thread::yield();
}

void StandbyCheckpoint::keep(const unsigned int number, const Serializer &serialize) {
  withdraw();
  file_name = part_name(directory, number, communicator.rank(), communicator.size()).string();
  PartWriter writer(bytes);
  serialize(writer);
  writer.put_word(0);
  state = State::ready;
}

void StandbyCheckpoint::write() noexcept {
  if (State expected = State::ready; !state.compare_exchange_strong(expected, State::writing))
    return;
  // The file outlives the process without being synchronised. If it is cut short, its checksum
  // tells.
  const int earlier_error = errno;
  if (const int descriptor =
          open(file_name.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
      descriptor >= 0) {
    Checksum checksum;
    checksum.process_bytes(bytes.data(), bytes.size());
    if (const std::uint64_t word = checksum.checksum();
        write_all(descriptor, bytes.data(), bytes.size()))
      write_all(descriptor, reinterpret_cast<const char *>(&word), sizeof(word));
    close(descriptor);
  }
  errno = earlier_error;
  state = State::empty;
}

void StandbyCheckpoint::discard() {
  withdraw();
  communicator.together<OutputFailure>([&] {
    if (communicator.is_root())
      for (const auto &part : find_parts(directory))
        std::filesystem::remove(part.second);
  });
}

void StandbyCheckpoint::join_parts(const std::filesystem::path &directory,
                                   const Communicator &communicator) {
  communicator.together<OutputFailure>([&] {
    if (!communicator.is_root())
      return;
    const auto parts = find_parts(directory);
    for (auto set = parts.begin(); set != parts.end(); set = parts.upper_bound(set->first)) {
      const auto [number, n_ranks] = set->first;
      std::vector<std::filesystem::path> files;
      while (files.size() < n_ranks &&
             has_right_checksum(part_name(directory, number, files.size(), n_ranks)))
        files.push_back(part_name(directory, number, files.size(), n_ranks));
      if (files.empty() || files.size() < n_ranks)
        continue;
      save_checkpoint(directory, Communicator(MPI_COMM_SELF),
                      [&](Archive &archive) { copy_parts(files, archive); });
      break;
    }
    for (const auto &part : parts)
      std::filesystem::remove(part.second);
  });
}
} // namespace prismflow
