#include <prismflow/base/errors.h>
#include <prismflow/io/file.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

namespace prismflow {
namespace {
OutputFailure write_failure(const std::filesystem::path &path, const int error) {
  return OutputFailure(concat("Cannot write ", path.string(), ": ", std::strerror(error),
                              ". Make room or grant access, then continue with --resume."));
}
} // namespace

OutputFile::OutputFile(std::filesystem::path file, const std::size_t n_kept)
    : path(std::move(file)),
      descriptor(open(path.c_str(),
                      O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | (n_kept == 0 ? O_TRUNC : 0),
                      0666)) {
  require(descriptor >= 0);
  if (n_kept > 0 && ftruncate(descriptor, static_cast<off_t>(n_kept)) != 0) {
    const int error = errno;
    ::close(descriptor);
    throw write_failure(path, error);
  }
}

OutputFile::~OutputFile() {
  if (descriptor >= 0)
    ::close(descriptor);
}

void OutputFile::require(const bool success) const {
  if (!success)
    throw write_failure(path, errno);
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t n_written = ::write(descriptor, bytes.data(), bytes.size());
    require(n_written >= 0 || errno == EINTR);
    bytes.remove_prefix(std::max<ssize_t>(n_written, 0));
  }
}

void OutputFile::sync() { require(fdatasync(descriptor) == 0 || errno == EINVAL); }

void OutputFile::close() { require(::close(std::exchange(descriptor, -1)) == 0 || errno == EINTR); }

void sync_directory(const std::filesystem::path &directory) {
  const int descriptor =
      open(directory.empty() ? "." : directory.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  const int error = descriptor >= 0 && fsync(descriptor) == 0 ? 0 : errno;
  if (descriptor >= 0)
    close(descriptor);
  // Some file systems cannot synchronise a directory.
  if (error != 0 && error != EINVAL && error != ENOTSUP && error != ENOSYS)
    throw write_failure(directory, error);
}

std::filesystem::path partial_name(const std::filesystem::path &path) {
  return path.string() + ".partial";
}

void write_whole(const std::filesystem::path &path, const std::string_view bytes) {
  try {
    OutputFile file(partial_name(path));
    file.write(bytes);
    file.close();
    std::filesystem::rename(partial_name(path), path);
  } catch (const std::runtime_error &error) {
    std::error_code ignored;
    std::filesystem::remove(partial_name(path), ignored);
    throw OutputFailure(error.what());
  }
}
} // namespace prismflow
