#include "base/checksum.h"
#include "base/mpi_pieces.h"
#include "io/checkpoint_file.h"

#include <prismflow/base/errors.h>
#include <prismflow/io/checkpoint.h>
#include <prismflow/io/file.h>

#include <fstream>
#include <numeric>
#include <optional>

namespace prismflow {
namespace {
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "Checkpoints are little-endian.");

std::uint64_t read_word(std::istream &in) {
  std::uint64_t word = 0;
  in.read(reinterpret_cast<char *>(&word), sizeof(word));
  return word;
}

/// The first rank writes, taking the other ranks' parts one at a time.
class CheckpointWriter : public Archive {
public:
  CheckpointWriter(std::filesystem::path file_path, Communicator ranks)
      : path(std::move(file_path)), communicator(std::move(ranks)) {
    put(checkpoint_magic);
    put_word(checkpoint_format);
  }

  bool is_loading() const override { return false; }

  void numbers(const std::string &name, std::vector<double> &values) override {
    begin_record(name, values.size());
    put_numbers(values.data(), values.size());
  }

  void field(const std::string &name, double *values, const std::size_t n_owned) override {
    const std::vector<double> sizes = communicator.concatenate({static_cast<double>(n_owned)});
    begin_record(name, static_cast<std::uint64_t>(std::accumulate(sizes.begin(), sizes.end(), 0.)));
    put_numbers(values, n_owned);
    constexpr int tag = 7001;
    if (!communicator.is_root())
      in_pieces(values, n_owned, [&](const double *piece, const int count) {
        MPI_Ssend(piece, count, MPI_DOUBLE, 0, tag, communicator.handle());
      });
    for (unsigned int rank = 1; communicator.is_root() && rank < communicator.size(); ++rank) {
      std::vector<double> part(static_cast<std::size_t>(sizes[rank]));
      in_pieces(part.data(), part.size(), [&](double *piece, const int count) {
        MPI_Recv(piece, count, MPI_DOUBLE, static_cast<int>(rank), tag, communicator.handle(),
                 MPI_STATUS_IGNORE);
      });
      put_numbers(part.data(), part.size());
    }
  }

  /// Throws what went wrong on the way; until now the ranks had to stay in step.
  void finish() {
    put_word(0);
    put_word(checksum.checksum());
    if (!failure.empty()) {
      std::filesystem::remove(path);
      throw OutputFailure(failure);
    }
    file->sync();
    file->close();
  }

private:
  void put(const std::string_view bytes) {
    if (!communicator.is_root() || !failure.empty())
      return;
    checksum.process_bytes(bytes.data(), bytes.size());
    try {
      (file ? *file : file.emplace(path)).write(bytes);
    } catch (const OutputFailure &error) {
      failure = error.what();
    }
  }

  void put_word(const std::uint64_t word) {
    put({reinterpret_cast<const char *>(&word), sizeof(word)});
  }

  void put_numbers(const double *values, const std::size_t n) {
    put({reinterpret_cast<const char *>(values), n * sizeof(double)});
  }

  void begin_record(const std::string &name, const std::uint64_t count) {
    put_word(name.size());
    put(name);
    put_word(count);
  }

  std::filesystem::path path;
  Communicator communicator;
  std::optional<OutputFile> file;
  Checksum checksum;
  std::string failure;
};

/// Each rank reads its own part.
class CheckpointReader : public Archive {
public:
  CheckpointReader(const std::filesystem::path &path, Communicator ranks)
      : in(path, std::ios::binary), communicator(std::move(ranks)) {
    communicator.together<InputError>([&] { index = index_checkpoint(in); });
  }

  bool is_loading() const override { return true; }

  void numbers(const std::string &name, std::vector<double> &values) override {
    if (const auto record = index.find(name); record != index.end()) {
      values.resize(record->second.second);
      read(record->second.first, values.data(), values.size());
    }
  }

  void field(const std::string &name, double *values, const std::size_t n_owned) override {
    const auto record = index.find(name);
    if (record == index.end())
      return;
    const std::vector<double> sizes = communicator.concatenate({static_cast<double>(n_owned)});
    if (std::accumulate(sizes.begin(), sizes.end(), 0.) !=
        static_cast<double>(record->second.second))
      throw InputError(concat("Its record \"", name,
                              "\" has another size than this case needs. Restore the settings, or "
                              "run without --resume."));
    read(record->second.first +
             sizeof(double) * static_cast<std::uint64_t>(std::accumulate(
                                  sizes.begin(), sizes.begin() + communicator.rank(), 0.)),
         values, n_owned);
  }

private:
  void read(const std::uint64_t position, double *values, const std::size_t n) {
    in.seekg(static_cast<std::streamoff>(position));
    if (!in.read(reinterpret_cast<char *>(values),
                 static_cast<std::streamsize>(n * sizeof(double))))
      throw InputError("It could not be read to its end. Check the disk, and try again.");
  }

  std::ifstream in;
  Communicator communicator;
  CheckpointIndex index;
};
} // namespace

bool has_right_checksum(const std::filesystem::path &checkpoint) {
  std::error_code error;
  std::uint64_t left = std::filesystem::file_size(checkpoint, error);
  if (error || left < checkpoint_magic.size() + 3 * sizeof(left))
    return false;
  std::ifstream in(checkpoint, std::ios::binary);
  Checksum checksum;
  std::string chunk;
  for (left -= sizeof(left); left > 0; left -= chunk.size()) {
    chunk.resize(std::min<std::uint64_t>(left, 1 << 20));
    in.read(chunk.data(), static_cast<std::streamsize>(chunk.size()));
    checksum.process_bytes(chunk.data(), chunk.size());
  }
  return read_word(in) == checksum.checksum() && in;
}

bool has_checkpoint(const std::filesystem::path &directory, const Communicator &communicator) {
  std::error_code absent;
  const bool exists = communicator.is_root() &&
                      (std::filesystem::exists(directory / newest_checkpoint_name, absent) ||
                       std::filesystem::exists(directory / previous_checkpoint_name, absent));
  return communicator.max(exists ? 1 : 0) > 0;
}

CheckpointIndex index_checkpoint(std::istream &in) {
  const auto size = static_cast<std::uint64_t>(in.seekg(0, std::ios::end).tellg());
  std::string start(checkpoint_magic.size(), ' ');
  if (!in.seekg(0).read(start.data(), static_cast<std::streamsize>(start.size())) ||
      start != checkpoint_magic)
    throw InputError("It is not a checkpoint of prismflow.");
  if (const std::uint64_t format = read_word(in); format != checkpoint_format)
    throw InputError(concat("It has format ", format, ", but this prismflow knows only format ",
                            checkpoint_format, ". Use a newer version."));
  CheckpointIndex index;
  for (std::uint64_t length = read_word(in); length > 0 || !in; length = read_word(in)) {
    std::string name(std::min<std::uint64_t>(length, 1 << 16), ' ');
    in.read(name.data(), static_cast<std::streamsize>(name.size()));
    const std::uint64_t count = read_word(in), position = in.tellg();
    if (!in || name.size() != length || count > (size - position) / sizeof(double))
      throw InputError("It is damaged.");
    index[name] = {position, count};
    in.seekg(static_cast<std::streamoff>(position + count * sizeof(double)));
  }
  return index;
}

namespace {
/// `before_renaming` runs on the first rank, once the file is whole under its partial name.
void write_archive(const std::filesystem::path &file, const Communicator &communicator,
                   const Serializer &serialize, const std::function<void()> &before_renaming) {
  CheckpointWriter writer(partial_name(file), communicator);
  serialize(writer);
  communicator.together<OutputFailure>([&] {
    if (!communicator.is_root())
      return;
    writer.finish();
    before_renaming();
    std::filesystem::rename(partial_name(file), file);
    sync_directory(file.parent_path());
  });
}

void read_archive(const std::filesystem::path &file, const Communicator &communicator,
                  const Serializer &serialize) {
  blame(file.string() + ": ", [&] {
    CheckpointReader reader(file, communicator);
    serialize(reader);
  });
}

bool is_undamaged(const std::filesystem::path &file, const Communicator &communicator) {
  return communicator.max(communicator.is_root() && has_right_checksum(file) ? 1 : 0) > 0;
}
} // namespace

void save_archive(const std::filesystem::path &file, const Communicator &communicator,
                  const Serializer &serialize) {
  write_archive(file, communicator, serialize, [] {});
}

void load_archive(const std::filesystem::path &file, const Communicator &communicator,
                  const Serializer &serialize) {
  if (!is_undamaged(file, communicator))
    throw InputError(file.string() + " is damaged or missing.");
  read_archive(file, communicator, serialize);
}

void save_checkpoint(const std::filesystem::path &directory, const Communicator &communicator,
                     const Serializer &serialize) {
  const std::filesystem::path newest = directory / newest_checkpoint_name;
  write_archive(newest, communicator, serialize, [&] {
    if (std::filesystem::exists(newest))
      std::filesystem::rename(newest, directory / previous_checkpoint_name);
  });
}

std::filesystem::path find_checkpoint(const std::filesystem::path &directory,
                                      const Communicator &communicator) {
  for (const char *name : {newest_checkpoint_name, previous_checkpoint_name})
    if (is_undamaged(directory / name, communicator))
      return directory / name;
  return {};
}

std::string load_checkpoint(const std::filesystem::path &directory,
                            const Communicator &communicator, const Serializer &serialize) {
  const std::filesystem::path newest = directory / newest_checkpoint_name,
                              found = find_checkpoint(directory, communicator);
  if (found.empty()) {
    const bool has_any = has_checkpoint(directory, communicator);
    throw InputError(
        concat(has_any ? "Every checkpoint in " : "There is no checkpoint in ", directory.string(),
               has_any ? " is damaged" : "",
               ". Name the run's directory with --output, or start again without --resume."));
  }
  read_archive(found, communicator, serialize);
  if (found == newest)
    return "";
  // Left in place, the damaged file would later displace the good one.
  if (std::error_code absent; communicator.is_root())
    std::filesystem::rename(newest, directory / "checkpoint.damaged.bin", absent);
  return concat(newest.string(), " is damaged or missing; resuming from the checkpoint before it.");
}
} // namespace prismflow
