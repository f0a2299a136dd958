#include <prismflow/base/errors.h>
#include <prismflow/io/file.h>

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

namespace prismflow {
OutputFile::OutputFile(std::filesystem::path file, const std::size_t n_kept)
    : path(std::move(file)),
      descriptor(open(path.c_str(),
                      O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | (n_kept == 0 ? O_TRUNC : 0),
                      0666)) {
  require(descriptor >= 0 &&
          (n_kept == 0 || ftruncate(descriptor, static_cast<off_t>(n_kept)) == 0));
}

OutputFile::~OutputFile() { close(descriptor); }

void OutputFile::require(const bool success) const {
  if (!success)
    throw OutputFailure(concat("Cannot write ", path.string(), ": ", std::strerror(errno),
                               ". Make room or grant access, then continue with --resume."));
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t n_written = ::write(descriptor, bytes.data(), bytes.size());
    require(n_written >= 0 || errno == EINTR);
    bytes.remove_prefix(std::max<ssize_t>(n_written, 0));
  }
}

void OutputFile::sync() { require(fdatasync(descriptor) == 0 || errno == EINVAL); }

std::filesystem::path partial_name(const std::filesystem::path &path) {
  return path.string() + ".partial";
}

void write_whole(const std::filesystem::path &path, const std::string_view bytes) {
  try {
    OutputFile(partial_name(path)).write(bytes);
    std::filesystem::rename(partial_name(path), path);
  } catch (const std::runtime_error &error) {
    std::error_code ignored;
    std::filesystem::remove(partial_name(path), ignored);
    throw OutputFailure(error.what());
  }
}
} // namespace prismflow
