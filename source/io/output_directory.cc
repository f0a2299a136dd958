#include <prismflow/base/errors.h>
#include <prismflow/io/output_directory.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <regex>

namespace prismflow {
namespace {
/// Whether a run, or the plotting command, may have written a file of this name.
bool is_result(const std::string &name) {
  static const std::regex results(
      R"((summary\.json|parameters\.prm|checkpoint(\.previous|\.damaged|\.part[-0-9]+)?\.bin|start\.bin|adapted_mesh\.msh|pictures|run-\d+)"
      R"(|(statistics|forces|probes|heat_flux|enstrophy|lines|convergence)\.csv)"
      R"(|(bodies|driving_force|flow_rates|profiles|scalars|sweep)\.csv)"
      R"(|(solution|stream_function|averages|primal_mesh|dual_mesh|mode|adjoint)[-.0-9]*\.(pvd|p?vtu))(\.partial)?)");
  return std::regex_match(name, results);
}

/// Returns 0, or the error. NFS locks only a file that is open for writing, and some file systems
/// have POSIX's locks but not BSD's.
int lock_by_file(const std::filesystem::path &file, int &descriptor) {
  descriptor = open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  return descriptor >= 0 && lockf(descriptor, F_TLOCK, 0) == 0 ? 0
         : descriptor >= 0 && errno == EACCES                  ? EWOULDBLOCK
                                                               : errno;
}
} // namespace

OutputDirectory::OutputDirectory(std::filesystem::path path, Communicator communicator)
    : directory(std::move(path)), ranks(std::move(communicator)) {}

OutputDirectory::~OutputDirectory() {
  if (lock >= 0)
    close(lock);
}

Table &OutputDirectory::table(const std::string &name, const std::string &header) {
  return tables.try_emplace(name + ".csv", header + "\n").first->second;
}

void OutputDirectory::claim() {
  ranks.together<InputError>([&] {
    if (!ranks.is_root())
      return;
    std::error_code error;
    std::filesystem::create_directories(directory, error);
    lock = open(directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (lock < 0 || access(directory.c_str(), W_OK) != 0)
      throw InputError(concat("Cannot write to the output directory ", directory.string(), ": ",
                              error ? error.message() : std::strerror(errno),
                              ". Choose another with --output."));
    int refusal = flock(lock, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    if (refusal != 0 && refusal != EWOULDBLOCK) {
      close(lock);
      refusal = lock_by_file(directory / ".lock", lock);
    }
    has_lock = refusal == 0;
    if (refusal == EWOULDBLOCK)
      throw InputError(concat("Another run is writing to ", directory.string(),
                              ". Wait for it, or choose another directory with --output."));
  });
  has_lock = ranks.max(has_lock ? 1 : 0) > 0;
}

std::filesystem::path OutputDirectory::set_aside_earlier_run() {
  return set_aside(
      [&](const std::string &name) { return is_result(name) || tables.count(name) > 0; });
}

std::filesystem::path
OutputDirectory::set_aside(const std::function<bool(const std::string &)> &is_chosen) const {
  std::filesystem::path shelf;
  on_root([&] {
    std::vector<std::filesystem::path> found;
    for (const std::filesystem::directory_entry &entry :
         std::filesystem::directory_iterator(directory))
      if (is_chosen(entry.path().filename().string()))
        found.push_back(entry.path());
    for (unsigned int n = 1; !found.empty() && (shelf.empty() || std::filesystem::exists(shelf));
         ++n)
      shelf = directory / concat("previous-", n);
    for (const std::filesystem::path &file : found) {
      std::filesystem::create_directory(shelf);
      std::filesystem::rename(file, shelf / file.filename());
    }
  });
  return shelf;
}

void OutputDirectory::start() {
  on_root([&] {
    // A summary describes a run that has stopped.
    std::filesystem::remove(directory / "summary.json");
    for (auto &[name, table] : tables) {
      const std::size_t present = std::filesystem::is_regular_file(directory / name)
                                      ? std::filesystem::file_size(directory / name)
                                      : 0;
      table.size = std::min(table.size, present);
      table.file = std::make_unique<OutputFile>(directory / name, table.size);
      if (table.size == 0)
        table.pending.insert(0, table.header);
    }
  });
}

void OutputDirectory::flush(const bool durable) {
  on_root([&] {
    for (auto &[name, table] : tables) {
      table.file->write(table.pending);
      table.size += table.pending.size();
      if (durable)
        table.file->sync();
    }
  });
  for (auto &[name, table] : tables)
    table.pending.clear();
}

void OutputDirectory::finish() {
  on_root([&] {
    for (auto &[name, table] : tables)
      table.file->close();
  });
}

void OutputDirectory::write(const std::string &name, const std::string_view bytes) const {
  on_root([&] { write_whole(directory / name, bytes); });
}

void OutputDirectory::on_root(const std::function<void()> &work) const {
  ranks.together<OutputFailure>([&] {
    if (ranks.is_root())
      work();
  });
}

void OutputDirectory::serialize(Archive &archive) {
  for (auto &[name, table] : tables) {
    // A table that the checkpoint does not know keeps what an earlier part of the run gave it.
    if (archive.is_loading())
      table.size = std::size_t(1) << 52;
    archive.number("tables/" + name, table.size);
  }
}
} // namespace prismflow
